import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { NewProvider, ProviderGrid } from "./grid";

export const metadata = { title: "Login providers" };

const NEW = "/admin/login-providers/new";

export default async function LoginProvidersPage() {
  return (
    <Page
      title="Login providers"
      about="Other providers that users sign in through: the realm's own, and its organizations'. Passwords, passkeys and mail are built in."
      action={<NewProvider href={NEW} />}
    >
      <ProviderGrid root="/admin" newAt={NEW} page={await gridPage("listLoginProviders")} />
    </Page>
  );
}
