import { redirect } from "next/navigation";
import { mayUseConsole } from "@/lib/access/callers";
import { consoleCaller } from "@/lib/server/next/console";

import { currentVisit } from "@/lib/server/next/visit";

export default async function Home() {
  const { app } = await currentVisit();
  redirect(!app && mayUseConsole(await consoleCaller()) ? "/admin" : "/account");
}
