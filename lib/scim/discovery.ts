import type { RealmFacts } from "@/lib/realms/realm";
import type { Directory } from "./directory";
import { listResponse, MAX_PAGE } from "./query";
import { type Attribute, attributeNamed, COMMON, ENTERPRISE, GROUP, type Resource, USER } from "./schemas";

const CORE = "urn:ietf:params:scim:schemas:core:2.0:";

function describe({ subAttributes, ...attribute }: Attribute): object {
  return {
    multiValued: false,
    required: false,
    caseExact: false,
    mutability: "readWrite",
    returned: attribute.mutability === "writeOnly" ? "never" : "default",
    uniqueness: "none",
    ...attribute,
    ...(attribute.type === "reference" && { referenceTypes: ["User", "Group"] }),
    subAttributes: subAttributes?.map(describe),
  };
}

/** RFC 7644 §4. Undefined for another path. */
export function discoveryAt(
  { origin }: RealmFacts,
  { syncsPasswords }: Directory,
  name: string,
  id: string | undefined,
): object | undefined {
  const withMeta = (resourceType: string, entry: { id?: string } & Resource) => ({
    schemas: [CORE + resourceType],
    ...entry,
    meta: { resourceType, location: `${origin}/scim/v2/${resourceType}${entry.id ? `s/${entry.id}` : ""}` },
  });
  const oneOrAll = (all: { id?: string }[]) =>
    id ? all.find((entry) => entry.id?.toLowerCase() === id.toLowerCase()) : listResponse(all);
  const schemaOf = (id: string, name: string, attributes: Attribute[] = []) =>
    withMeta("Schema", {
      id,
      name,
      attributes: attributes
        .filter((attribute) => !COMMON.includes(attribute) && attribute.name !== ENTERPRISE)
        .map(describe),
    });

  if (name === "schemas") {
    const enterprise = schemaOf(
      ENTERPRISE,
      "EnterpriseUser",
      attributeNamed(USER.attributes, ENTERPRISE)?.subAttributes,
    );
    return oneOrAll([...[USER, GROUP].map(({ urn, name, attributes }) => schemaOf(urn, name, attributes)), enterprise]);
  }
  if (name === "resourcetypes") {
    return oneOrAll(
      [USER, GROUP].map(({ name, endpoint, urn }) =>
        withMeta("ResourceType", {
          id: name,
          name,
          endpoint,
          schema: urn,
          schemaExtensions: name === "User" ? [{ schema: ENTERPRISE, required: false }] : [],
        }),
      ),
    );
  }
  if (name !== "serviceproviderconfig" || id) return undefined;
  return withMeta("ServiceProviderConfig", {
    patch: { supported: true },
    bulk: { supported: false, maxOperations: 0, maxPayloadSize: 0 },
    filter: { supported: true, maxResults: MAX_PAGE },
    changePassword: { supported: syncsPasswords },
    sort: { supported: false },
    etag: { supported: false },
    authenticationSchemes: [
      { type: "oauthbearertoken", name: "Bearer token", description: "The directory's token.", primary: true },
    ],
  });
}
