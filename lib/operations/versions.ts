import { createHash } from "node:crypto";
import { AppError } from "@/lib/platform/errors";
import { isRecord } from "@/lib/platform/records";

/** A digest of each field that has a value, by its dotted name, such as `sessions.idleMinutes`. */
export type FieldVersions = Record<string, string>;

/** The deepest name of a form's field has this many parts: `settings.branding.logo`. */
const MAX_DEPTH = 3;
const MAX_QUOTED_LENGTH = 500;

const withSortedKeys = (_key: string, value: unknown) =>
  isRecord(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;

/** A digest of a value. It is empty for no value, since a form cannot tell null from an empty text. */
export const versionOf = (value: unknown): string =>
  (value ?? "") === ""
    ? ""
    : createHash("sha256").update(JSON.stringify(value, withSortedKeys)).digest("base64url").slice(0, 16);

/** What a form must be told about the entity that it shows, so that it can later notice what others have changed. */
export const fieldVersions = (entity: unknown): FieldVersions => Object.fromEntries(versionsIn(entity, []));

function versionsIn(value: unknown, path: string[]): [string, string][] {
  if (!isRecord(value) || path.length === MAX_DEPTH) return [];
  return Object.entries(value).flatMap(([key, part]): [string, string][] => {
    const version = versionOf(part);
    return version ? [[[...path, key].join("."), version], ...versionsIn(part, [...path, key])] : [];
  });
}

const valueAt = (entity: unknown, path: string[]): unknown =>
  path.reduce((value, key) => (isRecord(value) && Object.hasOwn(value, key) ? value[key] : undefined), entity);

/**
 * Merges a form's edit into an entity that may have changed since the form was shown, and returns the operation's
 * input. `shown` has an entry for each field in `input`. Throws if someone else has given one of them another value.
 */
export function mergeEdit(current: unknown, input: object, shown: FieldVersions): object {
  const edited = Object.keys(shown).map((field) => {
    const path = field.split(".");
    return { field, path, version: versionOf(valueAt(current, path)) };
  });
  const conflicts = edited.filter(
    ({ field, path, version }) => version !== shown[field] && version !== versionOf(valueAt(input, path)),
  );
  if (conflicts.length) {
    throw new AppError("edit_conflict", "Someone else has changed this since you opened it. Nothing was saved.", {
      fields: conflicts.map(({ field, path }) => ({ field, message: `It is now ${inWords(valueAt(current, path))}.` })),
      versions: Object.fromEntries(conflicts.map(({ field, version }) => [field, version])),
    });
  }
  return edited.reduce((merged, { path }) => withSiblings(merged, current, path), input);
}

/** An operation replaces a setting that has parts, such as a rate limit, as a whole. The other parts keep their current values. */
function withSiblings(input: object, current: unknown, path: string[]): object {
  if (path.length < MAX_DEPTH) return input;
  const [section = "", setting = ""] = path;
  const recordAt = (entity: unknown, ...at: string[]): object => Object(valueAt(entity, at));
  const whole = { ...recordAt(current, section, setting), ...recordAt(input, section, setting) };
  return { ...input, [section]: { ...recordAt(input, section), [setting]: whole } };
}

function inWords(value: unknown): string {
  if (typeof value === "boolean") return value ? "on" : "off";
  if (typeof value === "string" && value.startsWith("data:image/")) return "another picture";
  const text = [value ?? []]
    .flat()
    .map((part) => (typeof part === "string" ? part : JSON.stringify(part)))
    .join(", ");
  if (!text) return "empty";
  return `“${text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text}”`;
}
