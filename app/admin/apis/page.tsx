import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { ApiGrid, NewApi } from "./grid";

export const metadata = { title: "APIs" };

export default async function ApisPage() {
  return (
    <Page title="APIs" about="The backends that accept this realm's access tokens." action={<NewApi />}>
      <ApiGrid page={await gridPage("listApis")} />
    </Page>
  );
}
