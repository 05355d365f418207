import { EmailField, WhoseField } from "@/components/signin/fields";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { accountPath } from "@/lib/account/endpoint";
import { requireAccount } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";

export const generateMetadata = titleFrom("account.emailTitle");

export default async function EmailPage() {
  const { t, journey } = await currentVisit();
  const session = await requireAccount("factors");
  return (
    <Sheet title={t("account.emailTitle")} lead={t("account.emailLead")}>
      <PostForm to="email/change" actsFor={session}>
        <WhoseField userName={session.user.userName} />
        <EmailField label={t("account.newEmail")} autoFocus />
        <Submit>{t("account.sendLink")}</Submit>
      </PostForm>
      <SheetLink href={accountPath(journey)}>{t("account.back")}</SheetLink>
    </Sheet>
  );
}
