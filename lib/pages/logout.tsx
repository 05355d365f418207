import { Button, buttonClass } from "@/components/ui/button";
import { loginPath } from "@/lib/signin/journey";
import { definePage } from "./page";
import { PostForm } from "./parts/post-form";
import { Sheet } from "./parts/sheet";

export const logoutPage = definePage("logout.submit", async (page) => {
  const { brand, t, param, journey } = page;
  const session = await page.session();
  if (!session) {
    return (
      <Sheet title={t("logout.doneTitle")} lead={t("logout.done")}>
        <a href={loginPath(journey)} className={buttonClass({ size: "large" })}>
          {t("logout.signInAgain")}
        </a>
      </Sheet>
    );
  }
  return (
    <Sheet title={t("logout.title")} lead={t("logout.question", { realm: brand.name, user: session.user.userName })}>
      <PostForm to="logout" actsFor={session} values={{ request: param("request") }} className="grid gap-3">
        <Button type="submit" tone="primary" size="large">
          {t("logout.submit")}
        </Button>
        <a href="/account" className={buttonClass({ size: "large" })}>
          {t("logout.cancel")}
        </a>
      </PostForm>
    </Sheet>
  );
});
