import type { z } from "zod";
import { lockAccess } from "@/lib/access/lock";
import { AppError, toAppError } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import { parse } from "@/lib/platform/validation";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import type { Caller } from "./caller";
import type { OrganizationPermission } from "./organization-permissions";
import { appOf, CONTROL_PLANE_APP, type Permission } from "./permissions";
import { type EntityTable, meetPreconditions, type Preconditions } from "./preconditions";
import { type Reading, transact, type Work } from "./work";

interface Definition<Input extends z.ZodObject, Output extends z.ZodType, Context> {
  summary: string;
  /** The method and the path under /api/admin. A `{name}` is a field of the input. */
  route: `${"GET" | "POST" | "PATCH" | "PUT" | "DELETE"} /${string}`;
  /** The admin API's status, if it is not the default: 200, or 204 without output. */
  status?: 201;
  /** For an operation whose output is the chunks of a file. */
  download?: { mediaType: string; fileName: string };
  permission: Permission;
  /** Further required permissions, for an operation that shows more than one kind of thing. */
  alsoNeeds?: Permission[];
  /** Any one of these permissions lets an organization's admins run the operation. `run` must then respect `isVisibleToCaller`. */
  inPortal?: OrganizationPermission[];
  /** Lets users run the operation on themselves, when the input's `id` is their own. */
  forOwner?: true;
  /** For an update: the table in which the input's `id` is a row. It is locked while the entity's version is checked. */
  table?: EntityTable;
  input: Input;
  /** The result is parsed with this schema, which strips all other fields. */
  output: Output;
  run(context: Context, input: z.output<Input>): Promise<z.input<Output>>;
}

/** An admin operation. The console, the admin API and manifests all go through it. */
export interface Operation<Input extends z.ZodObject = z.ZodObject, Output extends z.ZodType = z.ZodType>
  extends Omit<Definition<Input, Output, never>, "run"> {
  /** Runs on its own. */
  perform(realm: Realm, caller: Caller, input: unknown, preconditions?: Preconditions): Promise<z.output<Output>>;
  /** Runs as one step of a larger transaction. */
  within(work: Work, input: unknown): Promise<z.output<Output>>;
}

type Gate = Pick<Operation, "permission" | "alsoNeeds" | "inPortal">;

/** The control plane's operations do not exist in other realms, whatever anyone there holds. */
export const existsIn = (realm: RealmFacts, { permission }: Gate) =>
  appOf(permission) !== CONTROL_PLANE_APP || realm.isControlPlane;

export const permissionsOf = ({ permission, alsoNeeds = [] }: Gate) => [permission, ...alsoNeeds];

function lackedBy({ can, portal }: Caller, gate: Gate): string | undefined {
  if (portal) return gate.inPortal?.some(portal.can) ? undefined : (gate.inPortal?.[0] ?? gate.permission);
  return permissionsOf(gate).find((needed) => !can(needed, appOf(needed)));
}

export const mayRun = (realm: RealmFacts, caller: Caller, gate: Gate) =>
  existsIn(realm, gate) && !lackedBy(caller, gate);

export const noSuchOperation = () => new AppError("not_found", "There is no such operation.");

/** An operation that only reads. */
export function defineQuery<Input extends z.ZodObject, Output extends z.ZodType>(
  definition: Definition<Input, Output, Reading>,
): Operation<Input, Output> {
  const within = guarded(definition);
  return { ...definition, within, perform: (realm, caller, input) => within({ realm, db: realm.db, caller }, input) };
}

/** An operation that writes. Its body records an audit event for each change, in the same transaction. */
export function defineCommand<Input extends z.ZodObject, Output extends z.ZodType>(
  definition: Definition<Input, Output, Work>,
): Operation<Input, Output> {
  const within = guarded(definition);
  return {
    ...definition,
    within,
    perform: (realm, caller, input, preconditions = {}) =>
      transact(realm, caller, async (work) => {
        assertMayRun(work, definition, input);
        // Every update takes this lock before its row, as one with a precondition does, so that the two cannot deadlock.
        if (definition.route.startsWith("PATCH ")) await lockAccess(work.db);
        return within(work, await meetPreconditions(work, input, preconditions));
      }),
  };
}

/** An operation that spans databases, and therefore opens its own transactions and records its own events. */
export function defineProcedure<Input extends z.ZodObject, Output extends z.ZodType>(
  definition: Definition<Input, Output, Procedure>,
): Operation<Input, Output> {
  const within = guarded(definition);
  return {
    ...definition,
    within,
    perform: (realm, caller, input, { entity } = {}) =>
      within({ realm, db: realm.db, caller, checkVersion: entity?.check }, input),
  };
}

interface Procedure extends Reading {
  /** A procedure that updates or deletes an entity calls this with the entity's view, under its own lock. */
  checkVersion?(current: unknown): void;
}

function assertMayRun({ realm, caller }: Reading, gate: Gate & Pick<Operation, "forOwner">, input: unknown): void {
  if (!existsIn(realm, gate)) throw noSuchOperation();
  const isOwner = gate.forOwner && caller.ownAccountId !== undefined && asRecord(input).id === caller.ownAccountId;
  const lacking = isOwner ? undefined : lackedBy(caller, gate);
  if (lacking) throw new AppError("forbidden", `You need the permission ${lacking}.`);
}

function guarded<Input extends z.ZodObject, Output extends z.ZodType, Context extends Reading>(
  definition: Definition<Input, Output, Context>,
) {
  return async (context: Context, input: unknown) => {
    assertMayRun(context, definition, input);
    try {
      return definition.output.parse(await definition.run(context, parse(definition.input, input)));
    } catch (error) {
      throw toAppError(error);
    }
  };
}
