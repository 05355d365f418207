import { WhoseField } from "@/components/signin/fields";
import { PostForm } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { Button } from "@/components/ui/button";
import { accountPath } from "@/lib/account/endpoint";
import { requireAccount } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";

export const generateMetadata = titleFrom("account.deleteTitle");

export default async function DeleteAccountPage() {
  const { realm, t, journey } = await currentVisit();
  const session = await requireAccount("recent");
  return (
    <Sheet
      title={t("account.deleteTitle")}
      lead={t("account.deleteAbout", { days: realm.settings.accountDeletion.graceDays })}
    >
      <PostForm to="deletion/request" actsFor={session}>
        <WhoseField userName={session.user.userName} />
        <Button type="submit" tone="destructive" size="large">
          {t("account.delete")}
        </Button>
      </PostForm>
      <SheetLink href={accountPath(journey)}>{t("account.back")}</SheetLink>
    </Sheet>
  );
}
