import { Button } from "@/components/ui/button";
import { accountPath } from "@/lib/signin/outcome";
import { requireAccount } from "../guards";
import { definePage } from "../page";
import { WhoseField } from "../parts/fields";
import { PostForm } from "../parts/post-form";
import { Sheet, SheetLink } from "../parts/sheet";

export const deleteAccountPage = definePage("account.deleteTitle", async (page) => {
  const { realm, t, journey } = page;
  const session = await requireAccount(page, "recent");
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
});
