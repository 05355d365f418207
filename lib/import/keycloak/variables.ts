import { asRecord } from "@/lib/platform/records";
import { isOnlyPlaceholders, namesLookup, PLACEHOLDER } from "../placeholders";
import { changed, leftOut, type Remark } from "../report";
import type { Variables } from "../source";

/** Gjallar's own settings, which no export has a reason to read. */
const OUR_VARIABLES = /^(GJALLAR_|(DATABASE|SMTP)_URL$|PG[A-Z]+$)/i;

/** Fields in which `${…}` is one of Keycloak's own templates, or which the import does not read. */
const NOT_FILLED = ["protocolMappers", "identityProviderMappers", "components", "consent.screen.text"];

/** Keycloak's own texts and addresses, which it fills in as it runs. */
const BUILT_IN = /^\$\{((client|role)_[\w-]+|auth(Base|Admin)Url)\}$/;
const MAY_BE_BUILT_IN = ["name", "description", "rootUrl", "baseUrl", "adminUrl"];

/** For each list, the fields that identify an entry. The whole entry is left out if one of them cannot be filled. */
const NAMED_BY: Record<string, string[]> = {
  clients: ["clientId"],
  users: ["id", "username", "serviceAccountClientId"],
  identityProviders: ["alias", "providerId"],
  federatedIdentities: ["identityProvider", "userId"],
};

/** Fields that keep an unfilled placeholder, which tells their readers that a secret exists and is missing. */
const SECRETS = ["secret", "clientSecret", "value"];

/** Fields of which no part may be reported. */
const HOLDS_SECRET = /secret|private.?key|^(hashedSalted)?value$/i;

/** Fields that users can write themselves, and could use to have a variable copied into their account. */
const USERS_OWN = ["username", "email", "firstName", "lastName", "attributes", "federatedIdentities", "userLabel"];

export interface Filling {
  variables: Variables;
  remarks: Remark[];
}

/**
 * Fills the placeholders in a part of an export from the variables, or else with their defaults. A value that cannot be
 * filled is left out. Remarks name the variable and the place, and never a value.
 */
export function filled(value: unknown, path: string[], filling: Filling, ownFields: string[] = []): unknown {
  const field = path.at(-1) ?? "";
  if (NOT_FILLED.includes(field)) return value;
  if (typeof value === "string") {
    if (!value.includes("$")) return value;
    const isOwn = path.some((step) => ownFields.includes(step));
    const text = fillText(value, path, filling, isOwn);
    if (text !== undefined) return text || undefined;
    // An unfilled `enabled` becomes false, since an absent one means enabled for a client.
    return SECRETS.includes(field) && !isOwn ? value : field === "enabled" ? false : undefined;
  }
  if (typeof value !== "object" || value === null) return value;
  if (!Array.isArray(value))
    return Object.fromEntries(
      Object.entries(value).flatMap(([given, inner]) => {
        const key = filled(given, [...path, ""], filling, ownFields);
        const kept = typeof key === "string" ? filled(inner, [...path, given], filling, ownFields) : undefined;
        return kept === undefined ? [] : [[key, kept]];
      }),
    );
  return value.map((entry) => filledEntry(entry, path, filling, ownFields)).filter((entry) => entry !== undefined);
}

/** Fills one entry of the list at `path`. Undefined if the entry is left out. */
function filledEntry(entry: unknown, path: string[], filling: Filling, ownFields: string[]): unknown {
  const list = path.at(-1) ?? "";
  const before = asRecord(entry);
  const name = [before.clientId, before.alias, before.name].find((text) => typeof text === "string");
  const result = filled(entry, name ? [...path, `(${name.replace(PLACEHOLDER, "…")})`] : path, filling, ownFields);
  const after = asRecord(result);
  const isLost = (Object.hasOwn(NAMED_BY, list) ? NAMED_BY[list] : ["name"])?.some(
    (field) => field in before && !(field in after),
  );
  // Without a setting such as its hosted domain, a provider would let more people in.
  const isWidened =
    list === "identityProviders" &&
    Object.keys(asRecord(before.config)).some((key) => !(key in asRecord(after.config)));
  if (isWidened) filling.remarks.push(leftOut("A provider lacks a setting, and does not come over.", name));
  return isLost || isWidened ? undefined : result;
}

/** Undefined if the user is left out. A timestamp shows that Keycloak exported the user, who may have written their own profile. */
export const filledUser = (user: unknown, filling: Filling) =>
  filledEntry(user, ["users"], filling, asRecord(user).createdTimestamp ? USERS_OWN : []);

function fillText(text: string, path: string[], filling: Filling, isOwn: boolean): string | undefined {
  const { variables, remarks } = filling;
  const place = path.filter(Boolean).join(" ");
  if (text.replace(PLACEHOLDER, "").includes("${"))
    return void remarks.push(leftOut("A placeholder is not closed, too long, or nested more than once.", place));
  const isMixedSecret = HOLDS_SECRET.test(path.at(-1) ?? "") && !isOnlyPlaceholders(text);
  let isWhole = true;
  const result = text.replace(
    PLACEHOLDER,
    (written, inBraces: string | undefined, inParentheses: string | undefined) => {
      const { name, fallback } = inBraces ? keycloakForm(inBraces) : configCliForm(inParentheses ?? "");
      const named = `${name.replace(PLACEHOLDER, "…")} in ${place}`;
      const isReadable = !isOwn && Object.hasOwn(variables, name) && !OUR_VARIABLES.test(name);
      if (isReadable && variables[name]) {
        remarks.push(changed("A placeholder is filled from the environment.", named));
        return variables[name];
      }
      const mayBeOfSecret = isMixedSecret && !namesLookup(inBraces ?? inParentheses ?? "");
      if (mayBeOfSecret && !inBraces) {
        remarks.push(
          changed("A secret has $(…) in it, which names no variable that is set, and stays as written.", place),
        );
        return written;
      }
      const detail = mayBeOfSecret ? place : named;
      if (isOwn)
        remarks.push(leftOut("A field that users can write has a placeholder, which is never filled.", detail));
      else if (fallback !== undefined) remarks.push(changed("A placeholder is filled with its default.", detail));
      else if (!(BUILT_IN.test(text) && MAY_BE_BUILT_IN.includes(path.at(-1) ?? "")))
        remarks.push(leftOut("A placeholder has no default, and no value. Set its variable for the command.", detail));
      const value = isOwn || fallback === undefined ? undefined : fillText(fallback, path, filling, isOwn);
      isWhole &&= value !== undefined;
      return value ?? "";
    },
  );
  return isWhole ? result : undefined;
}

/** `${NAME}`, `${env.NAME}` or `${NAME:DEFAULT}`, and `${env:NAME:-DEFAULT}` as older keycloak-config-cli wrote it. */
function keycloakForm(inner: string): { name: string; fallback?: string } {
  if (namesLookup(inner)) return configCliForm(inner);
  const [, name = "", fallback] = /^(?:env\.)?([^:]*)(?::(?:-(?!\d+$))?(.*))?$/s.exec(inner) ?? [];
  return { name, fallback };
}

/** `$(env:NAME)` or `$(NAME)`, each with an optional `:-DEFAULT`. Of another lookup, only its kind is named. */
function configCliForm(inner: string): { name: string; fallback?: string } {
  const [, name, fallback] = /^(?:env:)?([^:]*)(?::-(.*))?$/s.exec(inner) ?? [];
  return name === undefined ? { name: `${/^(?:env:)?[^:]*/.exec(inner)?.[0]}:…` } : { name, fallback };
}
