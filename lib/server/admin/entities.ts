import type { Operation } from "@/lib/operations/operation";
import type { Preconditions } from "@/lib/operations/preconditions";
import { type FieldVersions, mergeEdit, versionOf } from "@/lib/operations/versions";
import { AppError } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import { parse } from "@/lib/platform/validation";
import { ROUTES } from "./routes";

/** Whatever has a GET and a PATCH at one path. */
interface Entity {
  read: Operation;
  update: Operation;
}

/** By each operation at the entity's path, its DELETE too. */
const ENTITIES = new Map<Operation, Entity>(
  ROUTES.flatMap(({ operation, path }) => {
    const at = (method: string) => ROUTES.find((route) => route.path === path && route.method === method)?.operation;
    const [read, update] = [at("GET"), at("PATCH")];
    return read && update ? [[operation, { read, update }]] : [];
  }),
);

export const hasVersion = (operation: Operation) => ENTITIES.has(operation);

/** A reply shows these fields of an update only by another field. */
const SHOWN_AS: Record<string, string> = { members: "memberCount", secret: "hasSecret" };

/** The tag covers only what an update can change, so that a sign-in or a delivery does not fail a caller's `If-Match`. */
function entityTag({ update }: Entity, view: unknown): string {
  const fields = Object.keys(update.input.shape).map((field) => asRecord(view)[SHOWN_AS[field] ?? field] ?? null);
  return `"${versionOf(fields)}"`;
}

/** The headers of a reply that holds this output. */
export function versionHeaders(operation: Operation, output: unknown): Record<string, string> {
  const entity = ENTITIES.get(operation);
  return entity && output ? { etag: entityTag(entity, output) } : {};
}

/** RFC 9110 §13.1.1. A write that has no version to compare is refused, since its caller relies on the check. */
export function ifMatch(operation: Operation, input: object, header: string | undefined): Preconditions {
  const tags = header?.split(",").map((tag) => tag.trim());
  if (!tags || tags.includes("*") || operation.route.startsWith("GET ")) return {};
  const entity = ENTITIES.get(operation);
  if (!entity) throw new AppError("precondition_failed", "This path has no ETag. Send the request without If-Match.");
  return onEntity(entity, input, (current) => {
    if (tags.includes(entityTag(entity, current))) return input;
    throw new AppError(
      "precondition_failed",
      "This has changed since you read it. Read it again, and send its new ETag.",
    );
  });
}

/** For a form's update: each field that it sends must be as the form showed it. */
export function ifUnchanged(operation: Operation, input: object, shown: FieldVersions): Preconditions {
  const entity = ENTITIES.get(operation);
  if (entity?.update !== operation) throw new AppError("invalid_input", "Only an update takes the versions of fields.");
  return onEntity(entity, input, (current) => mergeEdit(current, input, shown));
}

function onEntity({ read, update }: Entity, input: object, check: (current: unknown) => unknown): Preconditions {
  const given = Object.keys(read.input.shape).map((field) => [field, asRecord(input)[field]]);
  const key = parse(read.input, Object.fromEntries(given));
  const row = update.table && { table: update.table, id: String(key.id) };
  return { entity: { row, read: (work) => read.within(work, key), check } };
}
