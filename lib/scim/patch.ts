import { isDeepStrictEqual } from "node:util";
import { asRecord, isRecord } from "@/lib/platform/records";
import { ScimError } from "./errors";
import { type Filter, matches, parseFilter, scopeOf } from "./filter";
import {
  type Attribute,
  attributeNamed,
  ENTERPRISE,
  GROUP,
  type Resource,
  type ResourceType,
  resolvePath,
  USER,
} from "./schemas";
import { memberOf, readFields, readValue } from "./values";

const MAX_OPERATIONS = 1000;

/** One change to one attribute. `filter` picks among the values of a list, and `sub` is then an attribute of those. */
export interface Edit {
  op: "add" | "replace" | "remove";
  path: Attribute[];
  filter?: Filter;
  sub?: Attribute;
  value: unknown;
}

const malformed = (detail: string) => new ScimError("invalidSyntax", detail);

/** RFC 7644 §3.5.2. An operation without a path becomes one edit for each of its keys. */
export function readPatch(type: ResourceType, body: Resource): Edit[] {
  const operations = memberOf(body, "Operations");
  if (!Array.isArray(operations)) throw malformed("Operations: Send a list.");
  if (operations.length > MAX_OPERATIONS)
    throw new ScimError("tooMany", `Operations: Send at most ${MAX_OPERATIONS}.`, 413);
  const edits = editsOf(type, operations);
  if (edits.length > MAX_OPERATIONS)
    throw new ScimError("tooMany", `Operations: Change at most ${MAX_OPERATIONS} attributes.`, 413);
  return edits;
}

function editsOf(type: ResourceType, operations: unknown[]): Edit[] {
  return operations.flatMap((operation) => {
    if (!isRecord(operation)) throw malformed("Operations: Each is an object.");
    const [word, path, value] = ["op", "path", "value"].map((name) => memberOf(operation, name));
    const op = (["add", "replace", "remove"] as const).find(
      (known) => typeof word === "string" && known === word.toLowerCase(),
    );
    if (!op) throw malformed("op: Use add, replace or remove.");
    if (op !== "remove" && value === undefined)
      throw new ScimError("invalidValue", `value: This is required for ${op}.`);
    if (path === undefined || path === null || path === "") {
      if (op === "remove") throw new ScimError("noTarget", "path: This is required for remove.");
      if (!isRecord(value)) throw new ScimError("invalidValue", "value: Without a path, send an object.");
      return editsIn(type, op, value);
    }
    const target = typeof path === "string" ? readPath(type, path) : undefined;
    // Ignore unknown extensions: directories send their own, and refusing one would block a deactivation in the same request.
    if (!target && typeof path === "string" && /^urn:/i.test(path) && !isOurs(path)) return [];
    if (!target)
      throw new ScimError(
        "invalidPath",
        `path: There is no attribute ${typeof path === "string" ? path : "like this"}.`,
      );
    if (target.path[0]?.mutability === "readOnly") throw new ScimError("mutability", `${path}: This is read-only.`);
    return { op, ...target, value };
  });
}

const isOurs = (path: string) =>
  [USER.urn, GROUP.urn, ENTERPRISE].some((urn) => path.toLowerCase().startsWith(urn.toLowerCase()));

/** One edit for each attribute of an object. Okta echoes read-only attributes, so those are ignored, like unknown ones. */
function editsIn(type: ResourceType, op: Edit["op"], value: Resource): Edit[] {
  const entries = Object.entries(value);
  if (entries.length > MAX_OPERATIONS)
    throw new ScimError("tooMany", `Send at most ${MAX_OPERATIONS} attributes.`, 413);
  return entries.flatMap(([name, value]) => {
    const target = readPath(type, name);
    return target && target.path[0]?.mutability !== "readOnly" ? { op, ...target, value } : [];
  });
}

/** The body of a POST or PUT, as edits of an empty resource. */
export const readWhole = (type: ResourceType, body: Resource) => editsIn(type, "replace", body);

/** Whether a user's PUT or PATCH leaves `active` false, however much of the rest cannot be read. */
export function deactivates(body: Resource, isWhole: boolean): boolean {
  const operations = isWhole ? [{ op: "replace", value: body }] : [memberOf(body, "Operations")].flat();
  const singles = operations.filter(isRecord).flatMap((operation) => {
    const [op, path, value] = ["op", "path", "value"].map((name) => memberOf(operation, name));
    return path ? operation : Object.entries(asRecord(value)).map(([path, value]) => ({ op, path, value }));
  });
  const values = singles.map((operation) => {
    try {
      return applyEdits({}, editsOf(USER, [operation])).active;
    } catch {
      return undefined;
    }
  });
  return values.findLast((active) => active !== undefined) === false;
}

function readPath(type: ResourceType, text: string): Pick<Edit, "path" | "filter" | "sub"> | undefined {
  const [open, close] = [text.indexOf("["), text.lastIndexOf("]")];
  const path = resolvePath(type, (open < 0 ? text : text.slice(0, open)).trim());
  const [list, sub] = path ?? [];
  if (!path || !list) return undefined;
  if (open < 0) return list.multiValued ? { path: [list], sub } : { path };
  const tail = text.slice(close + 1).trim();
  const picked = tail.startsWith(".") ? attributeNamed(list.subAttributes, tail.slice(1)) : undefined;
  if (close < open || !list.multiValued || sub || (tail && !picked)) return undefined;
  return { path, filter: parseFilter(text.slice(open + 1, close), scopeOf(list)), sub: picked };
}

/** Returns a new resource. Attributes that the edits do not name stay as they are. */
export const applyEdits = (resource: Resource, edits: Edit[]): Resource =>
  edits.reduce((current, edit) => edited(current, edit.path, edit) ?? {}, resource);

function edited(holder: unknown, [attribute, ...rest]: Attribute[], edit: Edit): Resource | undefined {
  const record = isRecord(holder) ? holder : {};
  if (!attribute) return record;
  const old = record[attribute.name];
  const value = rest.length
    ? edited(old, rest, edit)
    : attribute.multiValued
      ? editedList(attribute, [old ?? []].flat(), edit)
      : editedOne(attribute, old, edit);
  return merged(record, { [attribute.name]: value });
}

function merged(old: unknown, changes: Resource): Resource | undefined {
  const entries = Object.entries({ ...asRecord(old), ...changes }).filter(([, value]) => value !== undefined);
  return entries.length ? Object.fromEntries(entries) : undefined;
}

function editedOne(attribute: Attribute, old: unknown, { op, value }: Edit): unknown {
  if (op === "remove") return undefined;
  const given = Array.isArray(value) && value.length < 2 ? value[0] : value;
  return attribute.subAttributes && given ? merged(old, readFields(attribute, given)) : readValue(attribute, given);
}

function editedList(list: Attribute, old: unknown[], edit: Edit): unknown {
  const items = edit.filter || edit.sub ? editedMatches(list, old, edit) : editedWhole(list, old, edit);
  // RFC 7644 §3.5.2: a new primary value clears `primary` on the other values.
  const primary = items.findLast((item) => asRecord(item).primary && !old.includes(item));
  return readValue(
    list,
    items.map((item) =>
      primary && item !== primary && asRecord(item).primary ? merged(item, { primary: false }) : item,
    ),
  );
}

function editedWhole(list: Attribute, old: unknown[], { op, value }: Edit): unknown[] {
  const given = [readValue(list, value) ?? []].flat();
  if (op === "replace") return given;
  const isSame = (one: unknown, other: unknown) =>
    asRecord(one).value === undefined
      ? isDeepStrictEqual(one, other)
      : asRecord(one).value === asRecord(other).value &&
        (op === "remove" || asRecord(one).type === asRecord(other).type);
  const others = old.filter((item) => !given.some((named) => isSame(named, item)));
  if (op === "add") return [...others, ...given];
  // Entra names the values to remove in `value`. Only a remove without a value removes them all.
  return value === undefined || value === null ? [] : others;
}

function editedMatches(list: Attribute, old: unknown[], { op, filter, sub, value }: Edit): unknown[] {
  const isPicked = (item: unknown) => !filter || matches(filter, item);
  if (op === "remove")
    return old.map((item) => (isPicked(item) ? sub && merged(item, { [sub.name]: undefined }) : item));
  const changes = sub
    ? { [sub.name]: readValue(sub, value) }
    : readFields(list, Array.isArray(value) ? value[0] : value);
  if (old.some(isPicked)) return old.map((item) => (isPicked(item) ? merged(item, changes) : item));
  // Entra sets `emails[type eq "work"].value` whether or not there is such a value yet.
  const seed = filter ? valueFromFilter(filter) : {};
  if (!seed) throw new ScimError("noTarget", `${list.name}: No value matches the filter.`);
  return merged(undefined, changes) ? [...old, merged(seed, changes)] : old;
}

/** The value that a filter of equalities describes. */
function valueFromFilter(filter: Filter): Resource | undefined {
  if (filter.op === "eq") return { [filter.path[0]?.name ?? ""]: filter.value };
  const [left, right] = filter.op === "and" ? [valueFromFilter(filter.left), valueFromFilter(filter.right)] : [];
  return left && right && { ...left, ...right };
}
