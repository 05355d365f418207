import { buttonClass } from "@/components/ui/button";
import { currentVisit } from "@/lib/server/next/visit";
import { loginPath } from "@/lib/signin/journey";
import { Sheet } from "./sheet";

export async function InvalidLink() {
  const { t, journey } = await currentVisit();
  return (
    <Sheet title={t("bootstrap.invalidTitle")} lead={t("bootstrap.invalid")}>
      <a href={loginPath(journey)} className={buttonClass({ size: "large" })}>
        {t("login.title")}
      </a>
    </Sheet>
  );
}
