import { gridPage } from "@/lib/server/next/console";
import { SignUpGrid } from "./grids";

export const metadata = { title: "Sign-ups" };

export default async function SignUpsPage() {
  return <SignUpGrid page={await gridPage("listRegistrations")} />;
}
