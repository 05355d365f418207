import { z } from "zod";
import { parseJson } from "@/lib/platform/parse-json";
import { flag } from "@/lib/platform/validation";
import { hasPlaceholder, isPlaceholder } from "../placeholders";

// Keycloak's representations, as far as they are read. Null is absent, and files written by hand have booleans and numbers as text.

const optional = <Schema extends z.ZodType>(schema: Schema) =>
  schema.nullish().transform((value) => value ?? undefined);
const listed = <Schema extends z.ZodType>(item: Schema) =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
const keyed = <Schema extends z.ZodType>(value: Schema) =>
  z
    .record(z.string(), value)
    .nullish()
    .transform((record): Record<string, z.output<Schema>> => record ?? {});

const scalar = z.union([z.string(), z.number().transform(String), z.boolean().transform(String)]);
const text = optional(scalar);
const yes = optional(flag);
const number = optional(z.coerce.number());
const names = listed(z.string().trim());
const config = keyed(text);
const attributes = keyed(
  z
    .union([z.array(scalar.nullable()), scalar.nullable()])
    .transform((values) => [values].flat().filter((value) => value !== null)),
);
const mappers = listed(z.object({ name: text, protocolMapper: text }));

/** Roles by name, of the realm and by client. */
const holder = { realmRoles: names, clientRoles: keyed(names) };

/** JSON inside a string. */
const embedded = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((value) => {
    try {
      return typeof value === "string" ? parseJson(value) : value;
    } catch {
      return value;
    }
  }, optional(schema));

const parameters = { algorithm: text, hashIterations: number, digits: number, period: number };

/** Before version 8 the parameters were fields of the credential itself. */
export const credentialSchema = z.object({
  ...{ type: text, value: text, temporary: yes, userLabel: text, createdDate: number, priority: number },
  ...{ ...parameters, hashedSaltedValue: text, salt: text },
  secretData: embedded(z.object({ value: text, salt: text })),
  credentialData: embedded(
    z.object({
      ...{ ...parameters, additionalParameters: attributes, subType: text, secretEncoding: text },
      ...{ credentialId: text, credentialPublicKey: text, counter: number, transports: names },
    }),
  ),
});

export const userSchema = z.object({
  id: text,
  username: text,
  email: text,
  firstName: text,
  lastName: text,
  enabled: yes,
  emailVerified: yes,
  createdTimestamp: number,
  ...{ ...holder, applicationRoles: keyed(names), groups: names, requiredActions: names, attributes },
  serviceAccountClientId: text,
  federationLink: text,
  clientConsents: listed(z.unknown()),
  credentials: listed(z.unknown()),
  federatedIdentities: listed(z.object({ identityProvider: z.string(), userId: scalar, userName: text })),
});

const roleSchema = z.object({
  name: z.string().trim(),
  description: text,
  attributes,
  composites: optional(z.object({ realm: names, client: keyed(names), application: keyed(names) })),
});

const groupFields = z.object({ name: scalar, description: text, attributes, ...holder });

export type KeycloakGroup = z.output<typeof groupFields> & { subGroups: KeycloakGroup[] };

const groupSchema: z.ZodType<KeycloakGroup> = groupFields.extend({ subGroups: listed(z.lazy(() => groupSchema)) });

const clientSchema = z.object({
  ...{ clientId: scalar, name: text, secret: text, protocol: text, clientAuthenticatorType: text, rootUrl: text },
  enabled: yes,
  publicClient: yes,
  bearerOnly: yes,
  consentRequired: yes,
  fullScopeAllowed: yes,
  frontchannelLogout: yes,
  standardFlowEnabled: yes,
  implicitFlowEnabled: yes,
  directAccessGrantsEnabled: yes,
  serviceAccountsEnabled: yes,
  authorizationServicesEnabled: yes,
  redirectUris: names,
  webOrigins: names,
  defaultClientScopes: optional(names),
  optionalClientScopes: optional(names),
  attributes: config,
  protocolMappers: mappers,
  authenticationFlowBindingOverrides: config,
});

export const realmSchema = z.looseObject({
  realm: text,
  displayName: text,
  accessTokenLifespan: number,
  webAuthnPolicyRpId: text,
  webAuthnPolicyPasswordlessRpId: text,
  attributes: config,
  otpPolicyAlgorithm: text,
  otpPolicyDigits: number,
  otpPolicyPeriod: number,
  defaultDefaultClientScopes: optional(names),
  defaultOptionalClientScopes: optional(names),
  roles: optional(
    z.object({ realm: listed(roleSchema), client: keyed(listed(roleSchema)), application: keyed(listed(roleSchema)) }),
  ),
  groups: listed(groupSchema),
  clients: listed(clientSchema),
  clientScopes: listed(z.object({ name: z.string(), description: text, protocol: text, protocolMappers: mappers })),
  identityProviders: listed(
    z.object({
      alias: z.string(),
      displayName: text,
      providerId: z.string(),
      enabled: yes,
      linkOnly: yes,
      hideOnLogin: yes,
      firstBrokerLoginFlowAlias: text,
      organizationId: text,
      config,
    }),
  ),
  identityProviderMappers: listed(z.object({ name: text, identityProviderAlias: text })),
  authenticationFlows: listed(z.object({ alias: text, builtIn: yes, topLevel: yes })),
  components: keyed(listed(z.object({ name: text }))),
  organizations: listed(z.object({ name: text })),
});

export type KeycloakRealm = z.output<typeof realmSchema>;
export type KeycloakUser = z.output<typeof userSchema>;
export type KeycloakClient = z.output<typeof clientSchema>;
export type KeycloakRole = z.output<typeof roleSchema>;

/** The secret, unless it is a mask or a placeholder. An export from Keycloak's console has asterisks in place of secrets. */
export const realSecret = (value: string | undefined) =>
  value && !isPlaceholder(value) && !hasPlaceholder(value) ? value : undefined;
