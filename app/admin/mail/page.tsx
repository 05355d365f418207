import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { MailGrid } from "./grid";

export const metadata = { title: "Mail" };

export default async function MailPage() {
  return (
    <Page title="Mail" about="What this realm has mailed in the last 30 days. Texts, links and codes are not kept.">
      <MailGrid page={await gridPage("listMail")} />
    </Page>
  );
}
