import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { InviteCodeGrid, NewInviteCodes } from "./grid";

export const metadata = { title: "Invite codes" };

export default async function InviteCodesPage() {
  return (
    <Page
      title="Invite codes"
      about="Each lets one person sign up to an app that is invite only."
      action={<NewInviteCodes />}
    >
      <InviteCodeGrid page={await gridPage("listInviteCodes")} />
    </Page>
  );
}
