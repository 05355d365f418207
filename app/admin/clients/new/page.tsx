import { Bot, Globe, PanelTop, Server, Smartphone, Tv } from "lucide-react";
import { Page } from "@/components/console/page";
import { Link } from "@/components/ui/link";
import { cardClass } from "@/components/ui/panel";
import { requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { apiOptions, appOptions, scopeOptions, serviceAccountOptions } from "../../options";
import { isKind, KINDS } from "./kinds";
import { NewClientFlow } from "./new-client-flow";

export const metadata = { title: "New client" };

const ICONS = { web: Globe, spa: PanelTop, native: Smartphone, device: Tv, service: Bot, api: Server };

export default async function NewClientPage() {
  await requirePermissionFor("createClient");
  const { realm, param } = await currentRequest();
  const kind = param("kind");
  if (isKind(kind)) {
    const options = {
      scopes: await scopeOptions(),
      apps: await appOptions(),
      apis: await apiOptions(),
      serviceAccounts: await serviceAccountOptions(),
    };
    return (
      <NewClientFlow
        key={kind}
        kind={kind}
        issuer={realm.origin}
        options={options}
        preferredAccount={param("account")}
      />
    );
  }
  return (
    <Page
      title="What kind of app is it?"
      about="This picks safe defaults. You can change them all later."
      back={{ href: "/admin/clients", label: "Clients" }}
    >
      <div className="grid gap-4 sm:grid-cols-2 lg:grid-cols-3">
        {Object.keys(KINDS)
          .filter(isKind)
          .map((name) => {
            const Icon = ICONS[name];
            return (
              <Link
                key={name}
                href={`/admin/clients/new?kind=${name}`}
                className={`${cardClass} p-5 hover:border-accent`}
              >
                <span className="mb-4 grid size-9 place-items-center rounded-lg bg-accent-soft text-accent">
                  <Icon />
                </span>
                <h2 className="text-base font-semibold">{KINDS[name].title}</h2>
                <p className="mt-1 text-muted">{KINDS[name].text}</p>
              </Link>
            );
          })}
      </div>
    </Page>
  );
}
