import { buttonClass } from "@/components/ui/button";
import { currentVisit } from "@/lib/server/next/visit";
import { Sheet } from "./sheet";

export async function DeadLink() {
  const { t } = await currentVisit();
  return (
    <Sheet title={t("bootstrap.invalidTitle")} lead={t("bootstrap.invalid")}>
      <a href="/login" className={buttonClass({ size: "large" })}>
        {t("login.title")}
      </a>
    </Sheet>
  );
}
