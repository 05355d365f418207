import { isDeepStrictEqual } from "node:util";
import { AppError, fieldError } from "@/lib/platform/errors";
import { type InputFile, unreadable } from "@/lib/platform/input-file";
import { parse } from "@/lib/platform/validation";
import { type JsonPath, jsonItems } from "../json-items";
import type { Remark } from "../report";
import type { Variables } from "../source";
import {
  type KeycloakGroup,
  type KeycloakRealm,
  type KeycloakRole,
  type KeycloakUser,
  realmSchema,
  userSchema,
} from "./schema";
import { filled, filledUser } from "./variables";

const MAX_ROLES = 100_000;
const MAX_SETTINGS = 1000;

/** A role: the client that has it, or "" for the realm, and its name. */
export type RoleRef = string;

export const roleRef = (client: string, name: string): RoleRef => JSON.stringify([client, name]);
export const partsOf = (ref: RoleRef): [client: string, name: string] => JSON.parse(ref);

type ByClient = Record<string, string[]>;

export const rolesHeldBy = (holder: {
  realmRoles: string[];
  clientRoles: ByClient;
  applicationRoles?: ByClient;
}): RoleRef[] => [
  ...holder.realmRoles.map((name) => roleRef("", name)),
  ...Object.entries({ ...holder.applicationRoles, ...holder.clientRoles }).flatMap(([client, names]) =>
    names.map((name) => roleRef(client, name)),
  ),
];

/** One object of one file: a realm, or some of its users. */
interface Part {
  file: InputFile;
  place: string;
  fields: Map<string, unknown>;
  users: number;
  federatedUsers: number;
  assigned: Set<RoleRef>;
  serviceAccounts: KeycloakUser[];
  remarks: Remark[];
}

/** One realm of an export, without its users. */
export interface KeycloakExport {
  /** The realm's name as written, even if it is a placeholder, so that it is the same at each import. */
  name: string;
  realm: KeycloakRealm;
  otherRealms: string[];
  userCount: number;
  federatedUserCount: number;
  /** The roles that some user holds directly. */
  assigned: Set<RoleRef>;
  serviceAccounts: KeycloakUser[];
  /** Remarks about the placeholders outside of users. */
  remarks: Remark[];
  /** Streams the users. `value` is undefined for a user whose name or id is a placeholder that cannot be filled. */
  users(): AsyncIterable<{ value: unknown; place: string; remarks: Remark[] }>;
}

/** A file is one realm or an array of them, so a realm's fields are at a depth of 2 or 3. */
const split = (path: JsonPath) => {
  const depth = typeof path[1] === "number" ? 2 : 1;
  return { place: path.slice(0, depth).join(), field: path[depth], isInList: path.length > depth + 1 };
};

function opens(path: JsonPath, isArray: boolean): boolean {
  const { field, isInList } = split(path);
  if (field === undefined) return path.length === 1 || !isArray;
  return isArray && !isInList && (field === "users" || field === "federatedUsers");
}

async function partsIn(file: InputFile, variables: Variables): Promise<Part[]> {
  const parts = new Map<string, Part>();
  for await (const { path, value, line } of jsonItems(file, opens)) {
    const { place, field, isInList } = split(path);
    const part: Part = parts.get(place) ?? {
      file,
      place,
      fields: new Map(),
      users: 0,
      federatedUsers: 0,
      assigned: new Set(),
      serviceAccounts: [],
      remarks: [],
    };
    parts.set(place, part);
    if (field === undefined || parts.size > MAX_SETTINGS || part.fields.size > MAX_SETTINGS)
      throw unreadable(file, "This is not a Keycloak realm export.", line);
    if (!isInList) part.fields.set(String(field), value);
    else if (field === "federatedUsers") part.federatedUsers++;
    else {
      const remarks: Remark[] = [];
      const entry = filledUser(value, { variables, remarks });
      const { data: user } = holderSchema.safeParse(entry);
      for (const ref of user ? rolesHeldBy(user) : []) part.assigned.add(ref);
      if (part.assigned.size > MAX_ROLES)
        throw unreadable(file, `Its users have over ${MAX_ROLES} different roles.`, line);
      const account = user?.serviceAccountClientId && userSchema.safeParse(entry).data;
      if (account) part.remarks.push(...remarks);
      if (account) part.serviceAccounts.push(account);
      else part.users++;
    }
  }
  return [...parts.values()];
}

const holderSchema = userSchema.pick({
  realmRoles: true,
  clientRoles: true,
  applicationRoles: true,
  serviceAccountClientId: true,
});

export async function readExport(
  files: InputFile[],
  from: string | undefined,
  slug: string,
  variables: Variables,
): Promise<KeycloakExport> {
  const all: Part[] = [];
  for (const file of files) {
    const parts = await partsIn(file, variables);
    const isOfRealm = ({ fields, users }: Part) =>
      users > 0 || ["realm", "clients", "roles", "groups"].some((name) => fields.has(name));
    // Old folders have a `keycloak-version.json` too.
    if (!parts.every(isOfRealm) && !/version\.json$/.test(file.name))
      throw unreadable(file, "This is not a Keycloak realm export.");
    all.push(...parts.filter(isOfRealm));
  }
  if (!all.length) throw new AppError("invalid_input", "There is no Keycloak realm in these files.");

  const nameOf = ({ fields }: Part) => realmSchema.shape.realm.safeParse(fields.get("realm")).data ?? "";
  const names = [...new Set(all.map(nameOf))].filter(Boolean);
  const ordinary = names.filter((name) => name !== "master");
  const name =
    from ??
    (names.length < 2
      ? (names[0] ?? "")
      : names.includes(slug)
        ? slug
        : ordinary.length === 1
          ? ordinary[0]
          : undefined);
  if (name === undefined || (from && !names.includes(from)))
    throw fieldError("from", `Name one of the export's realms: ${names.join(", ")}.`);
  const parts = all.filter((part) => nameOf(part) === name || !nameOf(part));
  const sum = (count: "users" | "federatedUsers") => parts.reduce((total, part) => total + part[count], 0);
  const remarks = parts.flatMap((part) => part.remarks);
  const fields = Object.entries(merged(parts)).map(([field, value]) => [
    field,
    field in realmSchema.shape ? filled(value, [field], { variables, remarks }) : value,
  ]);

  return {
    name,
    remarks,
    realm: parse(realmSchema, Object.fromEntries(fields)),
    otherRealms: names.filter((other) => other !== name),
    userCount: sum("users"),
    federatedUserCount: sum("federatedUsers"),
    assigned: new Set(parts.flatMap(({ assigned }) => [...assigned])),
    serviceAccounts: parts.flatMap(({ serviceAccounts }) => serviceAccounts),
    async *users() {
      for (const file of new Set(parts.flatMap(({ file, users }) => (users ? file : [])))) {
        for await (const { path, value, line } of jsonItems(file, opens)) {
          const { place, field, isInList } = split(path);
          if (!isInList || field !== "users" || !parts.some((part) => part.file === file && part.place === place))
            continue;
          const remarks: Remark[] = [];
          yield { value: filledUser(value, { variables, remarks }), place: `${file.name}, line ${line}`, remarks };
        }
      }
    },
  };
}

/** Merges the parts' fields. Files that disagree about the realm are two exports, and are refused since one would be lost. */
function merged(parts: Part[]): Record<string, unknown> {
  const fields = new Map<string, unknown>();
  for (const { file, fields: own } of parts) {
    for (const [name, value] of own) {
      if (fields.has(name) && !isDeepStrictEqual(fields.get(name), value))
        throw unreadable(file, `Another file has the realm's ${name} too. Give one export at a time.`);
      fields.set(name, value);
    }
  }
  return Object.fromEntries(fields);
}

export const labelOf = (ref: RoleRef) => partsOf(ref).filter(Boolean).join("/");

export const everyGroup = (
  given: KeycloakGroup[],
  parent = "",
): { group: KeycloakGroup; path: string; parent: string }[] =>
  given.flatMap((group) => [
    { group, path: `${parent}/${group.name}`, parent },
    ...everyGroup(group.subGroups, `${parent}/${group.name}`),
  ]);

export const containedIn = ({ composites }: Partial<KeycloakRole> = {}) =>
  composites
    ? rolesHeldBy({
        realmRoles: composites.realm,
        clientRoles: composites.client,
        applicationRoles: composites.application,
      })
    : [];
