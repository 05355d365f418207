import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { passwords } from "@/db/realm/credentials";
import { users } from "@/db/realm/principals";
import { scimUsers } from "@/db/realm/scim";
import { findRow } from "@/db/rows";
import { hasPower } from "@/lib/access/power/privileges";
import { organizationAnsweringFor } from "@/lib/directory/organizations/domains";
import { changeMember, enrol, findMember, isOwnerOf } from "@/lib/directory/organizations/membership";
import { verifyPassword } from "@/lib/directory/passwords/hash";
import { assertMayManageUser } from "@/lib/directory/users/escalation";
import { dropUserLinks } from "@/lib/directory/users/links";
import { setUserPassword } from "@/lib/directory/users/set-password";
import { changeUser } from "@/lib/directory/users/update";
import { requireUser, type User, userFields } from "@/lib/directory/users/user";
import { changesTo } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, underField } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import { emailAddress, parse } from "@/lib/platform/validation";
import { asRevoker, type Directory } from "./directory";
import { ScimError } from "./errors";
import { ENTERPRISE, type Resource } from "./schemas";

/** Maps a SCIM user resource to the fields of an account. */
function fieldsIn({ organizationId, feedsGroups }: Directory, resource: Resource) {
  const { userName, emails = [] } = resource;
  const [name, enterprise] = [asRecord(resource.name), asRecord(resource[ENTERPRISE])];
  const addresses = [emails]
    .flat()
    .map(asRecord)
    .filter(({ value }) => value);
  const chosen =
    addresses.find(({ primary }) => primary) ??
    addresses.find(({ type }) => String(type).toLowerCase() === "work") ??
    addresses[0];
  const email = chosen?.value ?? emailAddress.safeParse(userName).data;
  return {
    // User names are unique across the realm, so an organization gets only its own addresses and cannot claim arbitrary names.
    userName: organizationId ? email : userName,
    email,
    firstName: name.givenName ?? null,
    lastName: name.familyName ?? null,
    ...(feedsGroups && {
      department: enterprise.department ?? null,
      organizationalUnit: enterprise.division ?? null,
    }),
  };
}

const SCIM_NAMES: Record<string, string> = {
  email: "emails",
  firstName: "name.givenName",
  lastName: "name.familyName",
  organizationalUnit: "division",
};

export async function profileOf(db: Database, directory: Directory, resource: Resource, isNewAddress = true) {
  const profile = validated(fieldsIn(directory, resource), resource);
  const { organizationId } = directory;
  if (organizationId && isNewAddress && (await organizationAnsweringFor(db, profile.email)) !== organizationId)
    throw new ScimError(
      "invalidValue",
      "emails: The user needs an address at one of the organization's verified domains.",
    );
  return profile;
}

function validated(fields: ReturnType<typeof fieldsIn>, resource: Resource) {
  try {
    return parse(userFields.partial().required({ userName: true }), {
      ...fields,
      userName: fields.userName ?? resource.userName,
    });
  } catch (error) {
    return underField((field) => SCIM_NAMES[field] ?? field)(error);
  }
}

/** Whether the directory may disable or delete the whole account. If not, an organization's directory controls only the membership. */
export async function ownsAccount(db: Database, { organizationId }: Directory, user: User): Promise<boolean> {
  if (!organizationId) return true;
  return (await organizationAnsweringFor(db, user.email)) === organizationId && !(await hasPower(db, user.id));
}

/** A new address or password gives control of the account, and an organization's admin can get the directory's token. */
async function assertMayTakeOver(db: Database, directory: Directory, user: User): Promise<void> {
  if (!(await ownsAccount(db, directory, user)) || (await isOwnerOf(db, directory.organizationId, user.id)))
    throw new AppError("forbidden", "The directory may not change how this account signs in.");
}

/** Applies only the fields that the directory has changed. */
export async function changeAccount(
  work: Work,
  directory: Directory,
  user: User,
  before: Resource,
  after: Resource,
): Promise<void> {
  const [was, is] = [fieldsIn(directory, before), fieldsIn(directory, after)];
  const changes = changesTo(was, is) ?? {};
  const isAddressChange = was.email !== is.email;
  if (!isAddressChange && !Object.keys(changes).length) return;
  const profile = await profileOf(work.db, directory, after, isAddressChange);
  if (isAddressChange) await assertMayTakeOver(work.db, directory, user);
  else if (!(await ownsAccount(work.db, directory, user))) return;
  const named = Object.fromEntries(Object.entries(profile).filter(([field]) => field in changes));
  await changeUser(work, user.id, { ...named, ...(isAddressChange && { emailVerified: is.email !== undefined }) });
  if (!isAddressChange || is.email) return;
  await assertMayManageUser(work, user.id);
  await work.db.update(users).set({ email: null, emailKey: null }).where(eq(users.id, user.id));
  await dropUserLinks(work.db, user.id);
}

export async function deactivate(work: Work, directory: Directory, user: User): Promise<void> {
  const member = await findMember(work.db, directory.organizationId ?? "", user.id);
  if (member) await changeMember(work, member, { status: "suspended" });
  const disables = user.isActive && (await ownsAccount(work.db, directory, user));
  if (disables) await changeUser(asRevoker(work), user.id, { isActive: false });
  await work.db
    .update(scimUsers)
    .set({ isActive: false, hasDisabled: disables || undefined, updatedAt: new Date() })
    .where(eq(scimUsers.id, user.id));
}

/** Undoes what a directory did, and no admin's ban or suspension. A leaver who was removed meanwhile joins with the default role. */
export async function reactivate(
  work: Work,
  directory: Directory,
  { id, hasDisabled }: typeof scimUsers.$inferSelect,
): Promise<void> {
  const { organizationId } = directory;
  const member = await findMember(work.db, organizationId ?? "", id);
  if (member?.isSuspendedByDirectory) await changeMember(work, member, { status: "active" });
  if (organizationId && !member) {
    if (!(await ownsAccount(work.db, directory, await requireUser(work.db, id))))
      throw new AppError(
        "forbidden",
        "This account is no longer the organization's. An admin of the realm must enable it.",
      );
    await enrol(work, organizationId, id, { source: "scim" });
  }
  if (hasDisabled) await changeUser(work, id, { isActive: true });
  await work.db
    .update(scimUsers)
    .set({ isActive: true, hasDisabled: false, updatedAt: new Date() })
    .where(eq(scimUsers.id, id));
}

/** Okta sends a placeholder password with each new user, so passwords are ignored unless `syncsPasswords` is on. */
export async function syncPassword(work: Work, directory: Directory, id: string, password: unknown): Promise<void> {
  if (!directory.syncsPasswords || typeof password !== "string") return;
  await assertMayManageUser(work, id);
  await assertMayTakeOver(work.db, directory, await requireUser(work.db, id));
  // A PUT may repeat the current password, which must not sign the user out.
  const stored = await findRow(work.db, passwords, eq(passwords.userId, id));
  if (!stored || !(await verifyPassword(stored.hash, password)))
    await setUserPassword.within(asRevoker(work), { id, password });
}
