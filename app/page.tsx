import { redirect } from "next/navigation";
import { mayUseConsole } from "@/lib/access/callers";
import { consoleCaller } from "@/lib/server/next/console";

export default async function Home() {
  redirect(mayUseConsole(await consoleCaller()) ? "/admin" : "/account");
}
