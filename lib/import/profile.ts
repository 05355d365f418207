import { isDeepStrictEqual } from "node:util";
import { attempt } from "@/db/database";
import { changeUser } from "@/lib/directory/users/update";
import { presentUser, requireUser, type User } from "@/lib/directory/users/user";
import { changesTo } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { toAppError } from "@/lib/platform/errors";
import { keyOf } from "./existing-accounts";
import { MAX_ATTRIBUTES } from "./fit";
import type { ImportedUser } from "./imported-user";
import { changed, leftOut } from "./report";
import type { IncomingUser, Profile, Step } from "./source";

type Attributes = User["attributes"];

/** What the source has said of a user, once this row is added. What a row does not mention stays as an earlier one had it. */
export function profileAfter(before: Profile | undefined, incoming: IncomingUser): Profile {
  const { profile, attributeColumns, isNameAssumed, remarks } = incoming;
  const stated: Profile = Object.fromEntries(Object.entries(profile).filter(([, value]) => value !== undefined));
  if (isNameAssumed && before?.userName && keyOf(before.userName) !== keyOf(before.email)) {
    if (keyOf(before.userName) !== keyOf(stated.userName))
      remarks.push(changed("The row has no user name, so they keep the one that an earlier sheet gave them."));
    delete stated.userName;
  }
  if (attributeColumns && before?.attributes) {
    const kept = Object.entries(before.attributes).filter(([name]) => !attributeColumns.includes(name));
    stated.attributes = { ...Object.fromEntries(kept), ...stated.attributes };
    const reason =
      "An earlier sheet gave them an attribute that this one has no column for. It stays; an empty cell would remove it.";
    if (kept.length) remarks.push(changed(reason, kept.map(([name]) => name).join(", ")));
  }
  return { ...before, ...stated };
}

/** Applies the source's changes one attribute at a time, so that those which were added or changed here stay. */
function mergeAttributes(current: Attributes, before: Attributes = {}, after: Attributes = {}): Attributes {
  const merged = new Map(Object.entries(current));
  for (const name of Object.keys(before)) if (!Object.hasOwn(after, name)) merged.delete(name);
  for (const [name, value] of Object.entries(after))
    if (!isDeepStrictEqual(value, before[name])) merged.set(name, value);
  return Object.fromEntries(merged);
}

/** Applies what has changed at the source to a user who was imported before, and says what still differs from the source. */
export async function syncProfile(step: Step, imported: ImportedUser): Promise<void> {
  const { work } = step;
  const { id, incoming, before, after } = imported;
  const { email, ...changes } = changesTo(before.profile ?? {}, after.profile ?? {}) ?? {};
  // A column that is new, or newly understood, must not enable someone who was disabled here.
  if (changes.isActive && before.profile?.isActive === undefined) delete changes.isActive;
  if (email === null) incoming.remarks.push(changed("Their address is gone at the source, and stays here."));
  if (!email && !Object.keys(changes).length) return explainDifferences(step, imported);
  const current = await requireUser(work.db, id);
  // The source's `emailVerified` is about the source's address, which may no longer be the user's address here.
  const isSameAddress = email || current.emailKey === keyOf(after.profile?.email);
  const emailVerified =
    isSameAddress && (email || "emailVerified" in changes) ? after.profile?.emailVerified : undefined;
  changes.attributes &&= mergeAttributes(current.attributes, before.profile?.attributes, changes.attributes);
  const tooMany = Object.keys(changes.attributes ?? {}).length > MAX_ATTRIBUTES;

  // Apply `isActive` separately, so that a name conflict cannot keep a disabled user active.
  const refusals = [
    await tryChange(work, id, { isActive: changes.isActive }),
    tooMany
      ? `A user has at most ${MAX_ATTRIBUTES} attributes.`
      : await tryChange(work, id, { ...changes, isActive: undefined, email: email ?? undefined, emailVerified }),
  ].flatMap((refusal) => refusal ?? []);
  imported.updated = await requireUser(work.db, id);
  imported.isChanged ||= !refusals.length || imported.updated.isActive !== current.isActive;
  for (const refusal of refusals) incoming.remarks.push(leftOut(`A change to their profile is refused. ${refusal}`));
  if (refusals.length) after.profile = before.profile;
  else explainDifferences(step, imported);
}

/** Says why an account is not what it would be, had this row been the first about it. */
function explainDifferences({ sheet }: Step, { incoming, account, updated, before, after }: ImportedUser): void {
  const user = updated ?? account;
  if (!user || incoming.isPasswordOnly) return;
  const { profile, remarks } = incoming;
  const { attributes = {}, emailVerified: _, email, userName, ...others } = profile;
  const given = { ...others, email: email ?? undefined, userName: userName && after.profile?.userName };
  const differing = [
    ...Object.keys(changesTo(presentUser(user), given) ?? {}),
    ...Object.keys(changesTo(user.attributes, attributes) ?? {}).map((name) => `attributes.${name}`),
  ];
  if (differing.length)
    remarks.push(
      leftOut("A field has been changed here, and stays until it changes at the source.", differing.join(", ")),
    );
  if (!sheet) return;
  if (profile.isActive === undefined && before.profile?.isActive === false && !user.isActive)
    remarks.push(
      changed("An earlier sheet disabled them, and this one does not say that they are active. They stay disabled."),
    );
  if (profile.emailVerified === undefined && before.profile?.emailVerified && user.emailVerifiedAt)
    remarks.push(
      changed("An earlier sheet called their address verified, and this one does not say. It stays verified."),
    );
}

/** Returns why the change is refused, if it is. */
export async function tryChange(
  work: Work,
  id: string,
  patch: Parameters<typeof changeUser>[2],
): Promise<string | undefined> {
  try {
    // An import states each user name itself, so a name must not follow a new address.
    const userName = patch.userName ?? (patch.email && (await requireUser(work.db, id)).userName);
    await attempt(work.db, (db) => changeUser({ ...work, db }, id, { ...patch, userName }));
    return undefined;
  } catch (error) {
    const { status, message } = toAppError(error);
    if (status >= 500) throw error;
    return message;
  }
}
