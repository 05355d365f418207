import { accountPath } from "@/lib/signin/outcome";
import { requireAccount, taskOf } from "../guards";
import { definePage } from "../page";
import { EmailField, WhoseField } from "../parts/fields";
import { PostForm, Submit } from "../parts/post-form";
import { Sheet, SheetLink } from "../parts/sheet";

export const emailPage = definePage("account.emailTitle", async (page) => {
  const { t, journey } = page;
  const session = await requireAccount(page, "factors");
  return (
    <Sheet title={t("account.emailTitle")} lead={t("account.emailLead")}>
      <PostForm to="email/change" actsFor={session}>
        <WhoseField userName={session.user.userName} />
        <EmailField label={t("account.newEmail")} initial={taskOf(page, session)?.values.email} autoFocus />
        <Submit>{t("account.sendLink")}</Submit>
      </PostForm>
      <SheetLink href={accountPath(journey)}>{t("account.back")}</SheetLink>
    </Sheet>
  );
});
