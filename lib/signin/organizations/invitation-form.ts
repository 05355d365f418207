import type { Database } from "@/db/database";
import { lockAccess } from "@/lib/access/lock";
import { acceptInvitation, findInvitation, type Invitation } from "@/lib/directory/organizations/invitations";
import { findMember } from "@/lib/directory/organizations/membership";
import { mayRejoinByLink } from "@/lib/directory/organizations/provisioned";
import { hashPassword } from "@/lib/directory/passwords/hash";
import { passwordProblem } from "@/lib/directory/passwords/policy";
import { insertUser } from "@/lib/directory/users/create";
import { isNameUnavailable } from "@/lib/directory/users/naming";
import { storePassword } from "@/lib/directory/users/set-password";
import { findUserBy, isNameTaken } from "@/lib/directory/users/user";
import { selfService, signingUp } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { type Reply, redirect, withQuery } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { hasFormProof, type Session, sessionOf } from "@/lib/sessions/session";
import { completeSignIn } from "../complete";
import { conclude, signInContextOf } from "../conclude";
import type { FormError } from "../form-feedback";
import { type Journey, pathOn } from "../journey";
import { markEmailVerified } from "../mail/mailbox";
import { namesIn } from "../name-fields";
import { vouch } from "../outcome";
import { backToForm, findLinkThrottled, invalidLink, type Post, postEndpoint } from "../post";

/** What the invitation page must ask of this browser: to join, to rejoin without a session, to sign in, or to sign up. */
export async function nextForInvitee(realm: Realm, invitation: Invitation, session: Session | undefined) {
  if (session?.user.emailKey === invitation.emailKey) return "join";
  if (await findRejoiner(realm.db, invitation)) return "rejoin";
  return (await isNameTaken(realm.db, invitation.email)) ? "sign_in" : "sign_up";
}

async function findRejoiner(db: Database, { email, organizationId }: Invitation) {
  const user = await findUserBy(db, "email", email);
  if (!user || (await findMember(db, organizationId, user.id))) return undefined;
  return (await mayRejoinByLink(db, organizationId, user)) ? user : undefined;
}

/** An invitation is bound to its address: a forwarded link neither opens an existing account nor lets another account join. */
export const submitInvitation = postEndpoint(async (post) => {
  const { realm, request, form, journey } = post;
  const token = form.get("token") ?? "";
  const invitation = await findLinkThrottled(post, () => findInvitation(realm, realm.db, token));
  if (!invitation) throw invalidLink();
  const page = withQuery("/invitation", { token });
  const session = await sessionOf(realm, request);
  const next = await nextForInvitee(realm, invitation, session);
  if (next === "sign_up") return signUp(post, invitation, page);
  if (next === "rejoin") return rejoin(post, invitation);
  if (next === "sign_in" || !session || !hasFormProof(realm, session, form.get("proof")))
    return redirect(pathOn(page, journey));

  await transact(realm, selfService(session.userId, request), async (work) => {
    if (!(await acceptInvitation(work, invitation.id, session.userId))) throw invalidLink();
  });
  await markEmailVerified(realm, request, session.user);
  return vouch(post, redirect(joinedPath(journey)), "joined", session.userId);
});

const joinedPath = ({ ui_locales }: Journey) => withQuery("/account", { ui_locales, done: "joined" });

/** Restores the membership and starts no session, so the link is still no way into the account. */
async function rejoin({ realm, request, journey }: Post, invitation: Invitation): Promise<Reply> {
  await transact(realm, signingUp(request), async (work) => {
    await lockAccess(work.db);
    const user = await findRejoiner(work.db, invitation);
    if (!user || !(await acceptInvitation(work, invitation.id, user.id))) throw invalidLink();
  });
  return vouch({ realm, request }, redirect(pathOn("/done", journey, { about: "rejoined" })), "rejoined");
}

async function signUp(post: Post, invitation: Invitation, page: string): Promise<Reply> {
  const { realm, request, form, journey, locale } = post;
  const { email } = invitation;
  const { names, problem } = namesIn(form, realm.settings.registrationFields, email);
  const userName = names.userName ?? email;
  const password = form.get("password") ?? "";
  const refuse = (field: string, error: FormError) => backToForm(post, page, { field, error, values: names });
  if (problem) return refuse(problem.field, problem.error);
  if (await isNameUnavailable({ realm, db: realm.db }, userName)) return refuse("userName", "taken");
  const weakness = await passwordProblem(realm, password, { userName, email });
  if (weakness) return refuse("password", weakness);

  const hash = await hashPassword(password);
  const user = await transact(realm, signingUp(request), async (work) => {
    await lockAccess(work.db);
    if (!(await findInvitation(realm, work.db, form.require("token")))) throw invalidLink();
    const made = await insertUser(work, { ...names, userName, email, locale, emailVerifiedAt: new Date() });
    await storePassword(work.db, made.id, hash, false);
    if (!(await acceptInvitation(work, invitation.id, made.id))) throw invalidLink();
    return made;
  });
  const result = await completeSignIn(signInContextOf(post), { userId: user.id, method: "invitation", amr: ["pwd"] });
  return vouch(
    post,
    conclude({ ...post, journey: { ...journey, next: joinedPath(journey) } }, result),
    "joined",
    user.id,
  );
}
