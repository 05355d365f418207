import { buttonClass } from "@/components/ui/button";
import { loginPath } from "@/lib/signin/journey";
import { usePage } from "../context";
import { Sheet } from "./sheet";

export function InvalidLink() {
  const { t, journey } = usePage();
  return (
    <Sheet title={t("bootstrap.invalidTitle")} lead={t("bootstrap.invalid")}>
      <a href={loginPath(journey)} className={buttonClass({ size: "large" })}>
        {t("login.title")}
      </a>
    </Sheet>
  );
}
