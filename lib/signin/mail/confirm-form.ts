import { lockAccess } from "@/lib/access/lock";
import { spendUserLink } from "@/lib/directory/users/links";
import { submitProfileEdit } from "@/lib/directory/users/profile-changes";
import { updateUser } from "@/lib/directory/users/update";
import { selfService } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";

import { lockSignIns } from "@/lib/sessions/end";
import { endWith } from "../outcome";
import { invalidLink, postEndpoint } from "../post";
import { requireLink } from "../welcome-form";

export const CONFIRMING_PURPOSES = ["verify_email", "change_email"];

/** Verifies the user's current or new email address, without signing anyone in. */
export const submitEmailConfirmation = postEndpoint(async (post) => {
  const { realm, request } = post;
  const { user, token, newEmail } = await requireLink(post, CONFIRMING_PURPOSES);
  const outcome = await transact(realm, selfService(user.id, request), async (work) => {
    await lockAccess(work.db);
    await lockSignIns(work.db, user.id);
    if (!(await spendUserLink(realm, work.db, token))) throw invalidLink();
    if (newEmail) return submitProfileEdit(work, user, { email: newEmail });
    await updateUser.within(work, { id: user.id, emailVerified: true });
    return "applied";
  });
  const about = outcome === "waiting" ? "emailWaiting" : "emailConfirmed";
  return endWith(post, about, {
    status: outcome === "waiting" ? "pending_approval" : "confirmed",
  });
});
