import { lockAccess } from "@/lib/access/lock";
import { hasPasskeyFor, loadFactors } from "@/lib/directory/factors/held";
import { identitiesOf, unlinkIdentity } from "@/lib/directory/users/identities";
import { homeRpId } from "@/lib/realms/relying-party";
import { backToForm } from "@/lib/signin/post";
import { accountEndpoint, done } from "./endpoint";

/** Unlinking is refused if the user would have no other way to sign in. */
export const unlinkOwnIdentity = accountEndpoint("factors", async (post) => {
  const { realm, form, user } = post;
  const isDone = await post.change(async (work) => {
    await lockAccess(work.db);
    const identityId = form.require("id");
    const held = await loadFactors(work.db, user.id);
    const { magicLink, emailCode, passwordReset } = realm.settings.signIn;
    const hasOtherWay =
      held.hasPassword ||
      hasPasskeyFor(held, homeRpId(realm)) ||
      (user.emailVerifiedAt && (magicLink || emailCode || passwordReset)) ||
      (await identitiesOf(work.db, user.id)).some(({ id, isActive }) => id !== identityId && isActive);
    if (hasOtherWay) await unlinkIdentity.within(work, { id: user.id, identityId });
    return hasOtherWay;
  });
  return isDone ? done(post, "unlinked") : backToForm(post, "/account", { error: "last_way_in" });
});
