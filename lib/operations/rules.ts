import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { AppError, fieldError, fieldErrors } from "@/lib/platform/errors";
import { flag, identifier } from "@/lib/platform/validation";

export const byId = z.strictObject({ id: identifier });

/** For imports and manifests, which bring their own ids. OpenID Connect allows a `sub` of 255 ASCII characters. */
export const chosenId = z
  .string()
  .regex(/^(?!\.+$)[!-~]{1,255}$/, "Use up to 255 ASCII characters, without spaces.")
  .optional();

export const confirmableById = byId.extend({ confirm: flag.optional().describe("Delete it although it is in use.") });

export const deletedFilter = flag.optional().describe("List the deleted ones instead.");

/** The fields of `patch` that would change `current`, or undefined if none would. Absent means keep. */
export function changesTo<Patch extends object>(current: object, patch: Patch): Partial<Patch> | undefined {
  const changed = Object.entries(patch).filter(
    ([field, value]) => value !== undefined && !isDeepStrictEqual(value, Reflect.get(current, field)),
  );
  return changed.length ? (Object.fromEntries(changed) as Partial<Patch>) : undefined;
}

/** For a field by which an entity is referenced: an update may repeat its value but not change it. */
export function assertUnchanged(field: string, current: string, given: string | undefined): void {
  if (given !== undefined && given !== current) throw fieldError(field, "This cannot be changed.");
}

/** Refuses each entry of a list field that names something that does not exist. */
export function assertAllKnown(field: string, given: string[], isKnown: (name: string) => boolean, what: string): void {
  const errors = given.flatMap((name, index) =>
    isKnown(name) ? [] : { field: `${field}[${index}]`, message: `There is no ${what} "${name}".` },
  );
  if (errors.length) throw fieldErrors(errors);
}

/** The ids for a list field's names, each once. */
export async function resolveAll(
  field: string,
  names: string[],
  find: (name: string) => Promise<string | undefined>,
  what: string,
): Promise<string[]> {
  const ids = new Map<string, string>();
  for (const name of names) {
    const id = await find(name);
    if (id) ids.set(name, id);
  }
  assertAllKnown(field, names, (name) => ids.has(name), what);
  return [...new Set(ids.values())];
}

export function assertUnused(dependents: string[], confirmed = false): void {
  if (dependents.length && !confirmed) {
    throw new AppError("in_use", `This is still used by: ${dependents.join(", ")}.`, { dependents });
  }
}

/** The refusal to restore something whose name has been given to another since. */
export const nameTakenSince = (noun: string, name: string) =>
  fieldError(
    "name",
    `Another ${noun} is now called "${name}". Rename or delete that one, and then restore this one.`,
    "already_exists",
  );

export function assertNotBuiltIn({ isSystem }: { isSystem: boolean }): void {
  if (isSystem) throw new AppError("protected", "This is built in, and cannot be changed or deleted.");
}
