import { eq } from "drizzle-orm";
import { scopes } from "@/db/realm/clients";
import { findRow } from "@/db/rows";
import { line } from "@/lib/platform/validation";
import { importEntity } from "../entities";
import { cutTo } from "../fit";
import { SCOPES } from "../kinds";
import { changed, leftOut, type Remark } from "../report";
import type { Step } from "../source";
import { importedId } from "../source";
import type { Access } from "./access";
import type { KeycloakExport } from "./export";
import type { KeycloakClient } from "./schema";

const OURS = ["profile", "email", "offline_access", "roles"];

/** Keycloak's built-in scopes whose claims Gjallar does not have. */
const WITHOUT_COUNTERPART =
  "acr address basic microprofile-jwt organization phone role_list saml_organization service_account web-origins".split(
    " ",
  );

/** The protocol mappers that Keycloak gives the standard scopes by default. */
const STOCK_MAPPERS =
  "username,profile,website,zoneinfo,nickname,gender,birthdate,locale,picture,email,family name,given name,middle name,full name,updated at,email verified,realm roles,client roles,audience resolve".split(
    ",",
  );

type Mappers = KeycloakClient["protocolMappers"];

const releasesGroups = (mappers: Mappers) =>
  mappers.some(({ protocolMapper }) => protocolMapper === "oidc-group-membership-mapper");

export const mapperRemarks = (mappers: Mappers) =>
  mappers.map(({ name, protocolMapper }) =>
    leftOut("Mappers do not come over. An action can add such a claim.", `${name} (${protocolMapper})`),
  );

/** Imports the realm's custom scopes under their own names, so that requests for them keep working. */
export async function importScopes(step: Step, { name: realmName, realm }: KeycloakExport): Promise<Set<string>> {
  const { work, report } = step;
  const known = new Set(OURS);
  for (const { name, description, protocol, protocolMappers } of realm.clientScopes) {
    if (OURS.includes(name)) {
      report.note(
        "scopes",
        name,
        ...mapperRemarks(protocolMappers.filter((mapper) => !STOCK_MAPPERS.includes(mapper.name ?? ""))),
      );
      continue;
    }
    if (!line().safeParse(name).success) {
      report.skip("scopes", name, "Its name cannot be used.");
      continue;
    }
    const id = importedId("keycloak", realmName, "client scope", name);
    const same = await findRow(work.db, scopes, eq(scopes.name, name));
    if (WITHOUT_COUNTERPART.includes(name) || protocol === "saml")
      report.skip(
        "scopes",
        name,
        "It is one of Keycloak's own. An OpenID Connect request for it is answered without it.",
      );
    else if (name === "groups" || name === "openid") known.add(name);
    else if (same && same.id !== id)
      report.skip("scopes", name, "A scope of this name is here already. No imported client gets it.");
    else if (
      await importEntity(step, SCOPES, {
        id,
        label: name,
        fields: { description: cutTo(description ?? "", 300) || null },
        first: { name, allowDynamicClients: false },
      })
    )
      known.add(name);
    if (known.has(name)) report.note("scopes", name, ...mapperRemarks(protocolMappers));
  }
  return known;
}

/** A client's scopes. Keycloak grants default scopes without a request, and with them all of a user's roles. */
export function scopesOf(
  { realm }: KeycloakExport,
  { scopeOf, scopesOfAll }: Access,
  client: KeycloakClient,
  known: Set<string>,
  remarks: Remark[],
) {
  const usual = client.defaultClientScopes ?? realm.defaultDefaultClientScopes ?? ["profile", "email", "roles"];
  const optional = client.optionalClientScopes ?? realm.defaultOptionalClientScopes ?? ["offline_access"];
  const hasFullScope = client.fullScopeAllowed ?? !client.consentRequired;
  const hasRoles = usual.includes("roles");
  if (hasRoles && !hasFullScope)
    remarks.push(
      changed(
        "It had a limited scope of roles. Here its tokens have only its own; give it more scopes if it needs others.",
      ),
    );
  const ofRoles = hasFullScope ? [scopeOf.get(""), ...scopesOfAll] : [scopeOf.get(client.clientId)];
  const hasGroups = [client, ...realm.clientScopes.filter(({ name }) => usual.includes(name))].some(
    ({ protocolMappers }) => releasesGroups(protocolMappers),
  );

  const defaultScopes = [
    ...new Set([
      ...usual.filter((name) => known.has(name)),
      ...(hasRoles ? ofRoles.flatMap((name) => name ?? []) : []),
      ...(hasGroups ? ["groups"] : []),
    ]),
  ];
  return {
    defaultScopes,
    scopes: [...new Set(["openid", ...defaultScopes, ...optional.filter((name) => known.has(name))])],
  };
}
