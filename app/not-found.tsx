import { Sheet } from "@/components/signin/sheet";
import { currentVisit } from "@/lib/server/next/visit";

export default async function NotFound() {
  const { t } = await currentVisit();
  return <Sheet title={t("notice.notFoundTitle")} lead={t("notice.notFound")} />;
}
