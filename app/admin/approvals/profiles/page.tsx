import { gridPage } from "@/lib/server/next/console";
import { ProfileChangeGrid } from "../grids";

export const metadata = { title: "Profile changes" };

export default async function ProfileChangesPage() {
  return <ProfileChangeGrid page={await gridPage("listProfileChanges")} />;
}
