import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { buttonClass } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { Tabs } from "@/components/ui/tabs";
import type { OutputOf } from "@/lib/server/admin/operations";
import { mayPerform } from "@/lib/server/next/console";

/** The frame of an app's tabs. */
export async function AppFrame({ app, children }: { app: OutputOf<"getApp">; children: ReactNode }) {
  const id = encodeURIComponent(app.id);
  const base = `/admin/apps/${id}`;
  const clone = (await mayPerform("cloneApp")) && (
    <Link href={`/admin/apps/new?from=${id}`} className={buttonClass()}>
      Clone
    </Link>
  );
  return (
    <Page
      title={app.displayName}
      about={app.isSystem ? "This app is built in, and cannot be changed." : undefined}
      action={clone}
      back={{ href: "/admin/apps", label: "Apps" }}
    >
      {!app.isSystem && (
        <Tabs
          label="App"
          tabs={{ Access: base, "Sign-in and sign-up": `${base}/settings`, Brand: `${base}/branding` }}
        />
      )}
      {children}
    </Page>
  );
}
