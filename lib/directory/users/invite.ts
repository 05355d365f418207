import { z } from "zod";
import { defineCommand } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { AppError } from "@/lib/platform/errors";
import { LOCALES } from "@/lib/platform/i18n/locale";
import { translator } from "@/lib/platform/i18n/translator";
import { sendMail } from "@/lib/platform/mail/send";
import { assertMayManageUser } from "./escalation";
import { issueUserLink, LINK_MINUTES, welcomePath } from "./links";
import { requireUser } from "./user";

/** The link goes to the mailbox alone, so using it proves the address. */
export const inviteUser = defineCommand({
  summary: "Mail a user a link with which they choose their password",
  route: "POST /users/{id}/invitation",
  permission: "user:write",
  input: byId.extend({ locale: z.enum(LOCALES).default("en") }),
  output: z.void(),
  async run(work, { id, locale }) {
    const { realm, db, record } = work;
    await assertMayManageUser(work, id);
    const user = await requireUser(db, id);
    if (!user.email || !user.isActive)
      throw new AppError("invalid_input", "Only an active user with an email address can be invited.");
    const t = translator(locale);
    const names = { realm: realm.displayName, user: user.userName };
    const letter = {
      to: user.email,
      locale,
      sender: realm.displayName,
      subject: t("mail.welcomeSubject", names),
      body: t("mail.welcomeBody", names),
      action: {
        label: t("mail.inviteAction"),
        url: realm.issuer + welcomePath(await issueUserLink(realm, db, user, "invitation")),
      },
      footnote: t("mail.inviteFootnote", { days: LINK_MINUTES.invitation / 1440 }),
    };
    await record({ action: "user.invited", target: { type: "user", id } });
    work.afterCommit(() => sendMail(letter));
  },
});
