import { sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import type { scimGroups, scimUsers } from "@/db/realm/scim";
import type { Reading, Work } from "@/lib/operations/work";
import { asRecord } from "@/lib/platform/records";
import type { RealmFacts } from "@/lib/realms/realm";
import type { Directory } from "./directory";
import { ScimError } from "./errors";
import { type Filter, parseFilter } from "./filter";
import type { Source } from "./filter-sql";
import type { Edit } from "./patch";
import { type Attribute, ENTERPRISE, type Resource, type ResourceType, resolvePath } from "./schemas";
import { memberOf } from "./values";

export const MAX_PAGE = 1000;

/** RFC 7644 §3.9, by resolved path. */
export interface Projection {
  only?: Attribute[][];
  without: Attribute[][];
}

/** Reads `attributes` and `excludedAttributes` from a query string or a search's body. */
export function readProjection(type: ResourceType, given: Resource): Projection {
  const paths = (name: string) =>
    [memberOf(given, name) ?? []]
      .flat()
      .flatMap((entry) => (typeof entry === "string" ? entry.split(",") : []))
      .slice(0, 200)
      .map((path) => resolvePath(type, path.trim()) ?? []);
  const only = paths("attributes");
  return { only: only.length ? only : undefined, without: paths("excludedAttributes") };
}

/** Whether the response includes an attribute, so that a costly one is read only when needed. */
export const wants = ({ only, without }: Projection, name: string) =>
  (!only || only.some(([first]) => first?.name === name)) &&
  !without.some((path) => path.length === 1 && path[0]?.name === name);

function cut(value: unknown, paths: Attribute[][], keepsNamed: boolean): unknown {
  if (Array.isArray(value)) return value.map((item) => cut(item, paths, keepsNamed));
  const entries = Object.entries(asRecord(value)).flatMap(([name, held]) => {
    const rests = paths.filter(([first]) => first?.name === name).map((path) => path.slice(1));
    if (!rests.length) return keepsNamed ? [] : [[name, held]];
    if (rests.some((rest) => !rest.length)) return keepsNamed ? [[name, held]] : [];
    return held === undefined ? [] : [[name, cut(held, rests, keepsNamed)]];
  });
  return Object.fromEntries(entries);
}

type Row = Pick<typeof scimUsers.$inferSelect, "id" | "resource" | "createdAt" | "updatedAt">;

export const locationOf = ({ origin }: RealmFacts, type: ResourceType, id: string) =>
  `${origin}/scim/v2${type.endpoint}/${encodeURIComponent(id)}`;

/** `live` holds the attributes that are not stored in the row's resource. */
export function represent(
  realm: RealmFacts,
  type: ResourceType,
  row: Row,
  live: Resource,
  { only, without }: Projection,
): Resource {
  const meta = {
    resourceType: type.name,
    created: row.createdAt,
    lastModified: row.updatedAt,
    location: locationOf(realm, type, row.id),
  };
  const whole = { ...row.resource, ...live, meta };
  const shown = asRecord(cut(only ? cut(whole, only, true) : whole, without, false));
  return { schemas: [type.urn, ...(ENTERPRISE in shown ? [ENTERPRISE] : [])], id: row.id, ...shown };
}

export interface Search {
  filter?: Filter;
  offset: number;
  limit: number;
}

/** RFC 7644 §3.4.2.4: a start below 1 is 1, and a negative count is 0. */
export function readSearch(type: ResourceType, given: Resource): Search {
  function whole(name: string, fallback: number): number {
    const value = memberOf(given, name) ?? fallback;
    if (typeof value === "object" || !/^-?\d{1,15}$/.test(String(value)))
      throw new ScimError("invalidValue", `${name}: Use a whole number.`);
    return Number(value);
  }
  const filter = memberOf(given, "filter") ?? "";
  if (typeof filter !== "string") throw new ScimError("invalidFilter", "filter: Expected text.");
  return {
    filter: filter.trim() ? parseFilter(filter, type) : undefined,
    offset: Math.max(whole("startIndex", 1), 1) - 1,
    limit: Math.min(Math.max(whole("count", 100), 0), MAX_PAGE),
  };
}

export const listResponse = (Resources: unknown[], totalResults = Resources.length, offset = 0) => ({
  schemas: ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
  totalResults,
  startIndex: offset + 1,
  itemsPerPage: Resources.length,
  Resources,
});

const asText = (column: PgColumn) => sql`to_char(${column} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

export const sourceOf = (type: ResourceType, table: typeof scimUsers | typeof scimGroups, keyPath: string): Source => ({
  document: sql`${table.resource}`,
  key: { path: keyPath, column: table.nameKey },
  columns: {
    id: table.id,
    externalId: table.externalId,
    meta: table.id,
    "meta.resourceType": sql`${type.name}::text`,
    "meta.created": asText(table.createdAt),
    "meta.lastModified": asText(table.updatedAt),
  },
});

/** What the endpoint needs of each resource type. A store reads and changes only what the directory owns. */
export interface Store {
  type: ResourceType;
  search(
    reading: Reading,
    directory: Directory,
    search: Search,
    projection: Projection,
  ): Promise<{ total: number; resources: Resource[] }>;
  /** Returns the id. */
  create(work: Work, directory: Directory, edits: Edit[]): Promise<string>;
  /** With `isWhole`, what the edits do not set is cleared. */
  change(work: Work, directory: Directory, id: string, edits: Edit[], isWhole: boolean): Promise<void>;
  remove(work: Work, directory: Directory, id: string): Promise<void>;
}
