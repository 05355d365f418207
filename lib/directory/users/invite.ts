import { z } from "zod";
import { creatorOf } from "@/lib/access/power/creators";
import { LOCALES } from "@/lib/i18n/locale";
import { defineCommand } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { AppError } from "@/lib/platform/errors";
import { queueMail } from "@/lib/realms/mail";
import { assertMayManageUser } from "./escalation";
import { issueUserLink, LINK_MINUTES, welcomePath } from "./links";
import { requireUser } from "./user";

/** The link goes to the mailbox alone, so using it proves the address. */
export const inviteUser = defineCommand({
  summary: "Mail a user a link with which they choose their password",
  route: "POST /users/{id}/invitation",
  permission: "user:write",
  input: byId.extend({ locale: z.enum(LOCALES).optional().describe("That of their last sign-in, if absent.") }),
  output: z.void(),
  async run(work, { id, locale }) {
    const { realm, db, record } = work;
    await assertMayManageUser(work, id);
    const user = await requireUser(db, id);
    if (!user.email || !user.isActive)
      throw new AppError("invalid_input", "Only an active user with an email address can be invited.");
    const creator = await creatorOf(work, ["user:write"], [id]);
    const path = welcomePath(await issueUserLink(realm, db, user, "invitation", { creator }));
    const values = { user: user.userName, days: LINK_MINUTES.invitation / 1440 };
    await record({ action: "user.invited", target: { type: "user", id } });
    await queueMail(
      realm,
      db,
      "invitation",
      { ...user, locale: locale ?? user.locale },
      { path, values, validMinutes: LINK_MINUTES.invitation },
    );
  },
});
