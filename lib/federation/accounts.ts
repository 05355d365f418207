import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { and, eq, gte, inArray } from "drizzle-orm";
import { type Database, onlyRow } from "@/db/database";
import { externalIdentities } from "@/db/realm/credentials";
import { users } from "@/db/realm/principals";
import { lockAccess } from "@/lib/access/lock";
import { domainOf } from "@/lib/directory/organizations/domains";
import { acceptInvitation, findInvitationTo } from "@/lib/directory/organizations/invitations";
import { enrol, findMember, isOwnerOf } from "@/lib/directory/organizations/membership";
import { isProvisionedBy } from "@/lib/directory/organizations/provisioned";
import { foundOrganization } from "@/lib/directory/organizations/write";
import { insertUser } from "@/lib/directory/users/create";
import { assertMayManageUser } from "@/lib/directory/users/escalation";
import { looksLikeOtherAddress } from "@/lib/directory/users/field-policy";
import { aboutIdentity, feedScripts, isIdentity } from "@/lib/directory/users/identities";
import { isNameUnavailable } from "@/lib/directory/users/naming";
import { loadSource } from "@/lib/directory/users/source";
import { changeUser } from "@/lib/directory/users/update";
import { isPresent, requireUser, signsInAs, type User } from "@/lib/directory/users/user";
import { type Caller, NAME_FIELDS } from "@/lib/operations/caller";
import { changesTo } from "@/lib/operations/rules";
import { transact, type Work } from "@/lib/operations/work";
import { isAppError } from "@/lib/platform/errors";
import type { Peer } from "@/lib/platform/http/message";
import { foldCase } from "@/lib/platform/validation";
import { queueSecurityNotice } from "@/lib/realms/mail";
import type { Realm } from "@/lib/realms/realm";
import { UpstreamError } from "./errors";
import { spellingsOf } from "./issuer";
import { findProvider, type Provider } from "./provider";
import { assertInScope } from "./reach";
import type { UpstreamIdentity } from "./upstream-identity";
import { namesIn } from "./upstream-identity";

/** Ignores the identities of users in the recycle bin, whose names and addresses are free for reuse too. */
async function findIdentity(db: Database, { key }: UpstreamIdentity) {
  const [row] = await db
    .select({ identity: externalIdentities, user: users })
    .from(externalIdentities)
    .innerJoin(users, and(eq(users.id, externalIdentities.userId), isPresent))
    .where(isIdentity(key));
  return row;
}

/**
 * Only a realm admin sets up the realm's providers, so those may act on any account, and membership scripts trust their claims.
 * Names are not trusted, because users choose them at the provider. Nor is the address, unless the provider is limited to named
 * domains. An organization's provider has no authority at all.
 */
function callerFor({ provider, domains }: UpstreamIdentity, peer: Peer): Caller {
  const passesOn = domains.length ? NAME_FIELDS : [...NAME_FIELDS, "email"];
  const authority = provider.organizationId ? {} : ({ managesAll: true, mayTakeAway: true, passesOn } as const);
  return { actor: { type: "system" }, peer, can: () => false, ...authority };
}

function withAccounts<T>(
  realm: Realm,
  peer: Peer,
  upstream: UpstreamIdentity,
  body: (work: Work) => Promise<T>,
): Promise<T> {
  const { provider } = upstream;
  return transact(realm, callerFor(upstream, peer), async (work) => {
    await lockAccess(work.db);
    const current = await findProvider(work.db, provider.slug);
    if (!isDeepStrictEqual({ ...current, registration: null }, { ...provider, registration: null }))
      throw new UpstreamError("The provider was changed during the sign-in.");
    return body(work);
  }).catch((error) => {
    if (!isAppError(error) || !["escalation", "last_admin"].includes(error.code)) throw error;
    throw new UpstreamError(
      `Claims: They would change who has a role in the console. ${error.message}`,
      "upstream_outside",
    );
  });
}

/** Finds, links or creates the account that signs in. Its groups are up to date when this returns. */
export async function accountFor(realm: Realm, peer: Peer, upstream: UpstreamIdentity): Promise<string> {
  const { provider, claims } = upstream;
  const known = await findIdentity(realm.db, upstream);
  // Most sign-ins bring nothing new, and need not wait for the lock on access.
  const isUnchanged =
    known &&
    isDeepStrictEqual(known.identity.claims, claims) &&
    (!provider.feedsGroups || isDeepStrictEqual(known.user.externalClaims, claims)) &&
    !(await profileChanges(realm.db, upstream, known.user));
  if (isUnchanged) {
    await assertInScope(realm.db, provider, known.user);
    await realm.db.update(externalIdentities).set({ lastUsedAt: new Date() }).where(isIdentity(upstream.key));
    return known.user.id;
  }
  return withAccounts(realm, peer, upstream, async (work) => {
    const user =
      (await findIdentity(work.db, upstream))?.user ??
      (await userByEmail(work, upstream)) ??
      (await newUser(work, upstream));
    // An inactive user is refused in the next step, and their account must not change before that.
    if (user.isActive) await applyUpstreamIdentity(work, upstream, user);
    return user.id;
  });
}

/** Links an upstream identity to a signed-in user who started from their account page. */
export function linkAccount(realm: Realm, peer: Peer, upstream: UpstreamIdentity, userId: string): Promise<void> {
  return withAccounts(realm, peer, upstream, async (work) => {
    const holder = (await findIdentity(work.db, upstream))?.user.id ?? userId;
    if (holder !== userId) throw new UpstreamError("The identity is linked to another account.", "upstream_taken");
    // The user picks which identity to link, so having one counts as the user's choice and not the provider's.
    const { passesOn } = work.caller;
    const caller = { ...work.caller, passesOn: passesOn && [...passesOn, "externalIdentities"] };
    await applyUpstreamIdentity({ ...work, caller }, upstream, await requireUser(work.db, userId));
  });
}

async function userByEmail({ db }: Work, { provider, person, domains }: UpstreamIdentity): Promise<User | undefined> {
  const { email, emailVerified } = person;
  // Check the domain before any lookup, so that an organization cannot learn which addresses have accounts.
  if (provider.organizationId && !(emailVerified && domains.includes(domainOf(email) ?? ""))) return undefined;
  const [user] = email ? await db.select().from(users).where(signsInAs(email)) : [];
  if (!user) return undefined;
  await assertInScope(db, provider, user);
  const obstacle =
    (!provider.linksByEmail && !(await linksByDefault(db, provider, user)) && "linking by email is off") ||
    (domains.length > 0 && !domains.includes(domainOf(email) ?? "") && "it is at none of the provider's domains") ||
    // An organization's admin can set up a provider that asserts anything, so owners are never linked by email.
    ((await isOwnerOf(db, provider.organizationId, user.id)) &&
      "it is an owner's, who links it on their account page") ||
    (!emailVerified && "the provider does not vouch for the address") ||
    ((!user.emailVerifiedAt || user.emailKey !== foldCase(email ?? "")) && "the account has not verified it");
  if (obstacle) throw new UpstreamError(`An account has this address, and ${obstacle}.`, "upstream_exists");
  return user;
}

/**
 * An organization's provider links the members that the organization has provisioned. It does not if it already knows the
 * member by another subject, since the address may have gone to someone else there. A link from an earlier membership does not count.
 */
async function linksByDefault(db: Database, { organizationId, slug, issuer }: Provider, user: User): Promise<boolean> {
  const member = organizationId && (await findMember(db, organizationId, user.id));
  if (!member || !(await isProvisionedBy(db, member.organizationId, user.id))) return false;
  const links = externalIdentities;
  const isHere = and(eq(links.provider, slug), inArray(links.issuer, spellingsOf(issuer)));
  return !(await db.$count(links, and(eq(links.userId, user.id), isHere, gte(links.lastUsedAt, member.createdAt))));
}

async function newUser(work: Work, { provider, person, domains, claims }: UpstreamIdentity): Promise<User> {
  const { realm, db } = work;
  const { organizationId } = provider;
  // An unverified address is not stored, because it would block its real owner.
  const email = person.emailVerified ? person.email : undefined;
  if ((organizationId || domains.length) && !domains.includes(domainOf(email) ?? "")) {
    const reason = email
      ? `Addresses at ${domainOf(email)} are not the provider's to vouch for.`
      : `There is no verified address at one of its domains. ${namesIn(claims)}`;
    throw new UpstreamError(reason, "upstream_outside");
  }
  const invitation = await findInvitationTo(db, organizationId ?? "", email ?? "");
  if (!provider.createsUsers && !invitation)
    throw new UpstreamError("There is no account, and the provider may not make one.", "upstream_no_account");

  const isOwnName =
    person.userName &&
    !looksLikeOtherAddress(person.userName, null) &&
    !(await isNameUnavailable(work, person.userName));
  const drawn = `${provider.slug}-${randomBytes(4).toString("hex")}`;
  const chosen = provider.mapping.userName && !organizationId && isOwnName ? person.userName : undefined;
  const { firstName, lastName } = person;
  const userName = chosen ?? email ?? ((isOwnName && person.userName) || drawn);
  const user = await insertUser(work, {
    userName,
    namedBy: "user",
    email,
    emailVerifiedAt: email ? new Date() : null,
    firstName,
    lastName,
  });
  if (invitation) await acceptInvitation(work, invitation.id, user.id, "sso");
  else if (organizationId) await enrol(work, organizationId, user.id, { source: "sso" });
  else if (realm.settings.organizations.createOnSignUp) await foundOrganization(work, user.id, null);
  return user;
}

/** The provider's values overwrite the profile, except for the fields that the user's source owns. */
async function profileChanges(db: Database, { provider, person, claims }: UpstreamIdentity, user: User) {
  const { firstName, lastName, department = null, organizationalUnit = null } = person;
  const { mapping, feedsGroups } = provider;
  // The `name` claim is used as the first name only if the user has none yet.
  const names = firstName === claims.name && user.firstName ? {} : { firstName, lastName };
  const sent = {
    ...names,
    ...(feedsGroups && mapping.department && { department }),
    ...(feedsGroups && mapping.organizationalUnit && { organizationalUnit }),
  };
  if (!changesTo(user, sent)) return undefined;
  for (const field of (await loadSource(db, user.id)).owns) Reflect.deleteProperty(sent, field);
  return changesTo(user, sent);
}

async function applyUpstreamIdentity(work: Work, upstream: UpstreamIdentity, user: User): Promise<void> {
  const { realm, db, record } = work;
  const { provider, person, claims, key } = upstream;
  await assertInScope(db, provider, user);
  const isNew = !(await findIdentity(db, upstream));
  const latest = { userId: user.id, claims, label: person.email ?? person.userName ?? null, lastUsedAt: new Date() };
  const { provider: slug, issuer, subject } = externalIdentities;
  const identity = onlyRow(
    await db
      .insert(externalIdentities)
      .values({ ...key, ...latest })
      .onConflictDoUpdate({ target: [slug, issuer, subject], set: latest })
      .returning(),
  );
  if (isNew)
    await record({
      action: "identity.linked",
      ...aboutIdentity(identity),
      organizationId: provider.organizationId ?? undefined,
    });
  if (isNew && user.lastSignInAt) await queueSecurityNotice(realm, db, "providerLinked", user);
  const changes = await profileChanges(db, upstream, user);
  if (changes) await changeUser(work, user.id, changes);
  await feedScripts(work, user.id);
  await assertMayManageUser(work, user.id);
}
