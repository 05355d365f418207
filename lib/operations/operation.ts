import type { z } from "zod";
import { AppError, toAppError } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import { parse } from "@/lib/platform/validation";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import type { Caller } from "./caller";
import type { OrganizationPermission } from "./organization-permissions";
import { appOf, CONTROL_PLANE_APP, type Permission } from "./permissions";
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
  input: Input;
  /** The result is parsed with this schema, which strips all other fields. */
  output: Output;
  run(context: Context, input: z.output<Input>): Promise<z.input<Output>>;
}

/** An admin operation. The console, the admin API and manifests all go through it. */
export interface Operation<Input extends z.ZodObject = z.ZodObject, Output extends z.ZodType = z.ZodType>
  extends Omit<Definition<Input, Output, never>, "run"> {
  /** Runs on its own. */
  perform(realm: Realm, caller: Caller, input: unknown): Promise<z.output<Output>>;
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
    perform: (realm, caller, input) => transact(realm, caller, (work) => within(work, input)),
  };
}

/** An operation that spans databases, and therefore opens its own transactions and records its own events. */
export const defineProcedure = defineQuery;

function guarded<Input extends z.ZodObject, Output extends z.ZodType, Context extends Reading>(
  definition: Definition<Input, Output, Context>,
) {
  return async (context: Context, input: unknown) => {
    if (!existsIn(context.realm, definition)) throw noSuchOperation();
    const { ownAccountId } = context.caller;
    const isOwner = definition.forOwner && ownAccountId !== undefined && asRecord(input).id === ownAccountId;
    const lacking = isOwner ? undefined : lackedBy(context.caller, definition);
    if (lacking) throw new AppError("forbidden", `You need the permission ${lacking}.`);
    try {
      return definition.output.parse(await definition.run(context, parse(definition.input, input)));
    } catch (error) {
      throw toAppError(error);
    }
  };
}
