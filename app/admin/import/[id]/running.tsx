"use client";

import { useRouter } from "next/navigation";
import { useEffect } from "react";
import { Panel } from "@/components/ui/panel";
import { Progress } from "@/components/ui/progress";
import type { OutputOf } from "@/lib/server/admin/operations";

/** Shows an import's progress, and keeps refreshing the page while it is mounted. */
export function Running({ isDryRun, progress, total }: OutputOf<"getImport">) {
  const router = useRouter();
  useEffect(() => {
    const timer = setInterval(router.refresh, 1000);
    return () => clearInterval(timer);
  }, [router]);
  const label =
    total === null
      ? "Reading the files"
      : `${isDryRun ? "Trying" : "Importing"}: ${progress.toLocaleString("en")} of ${total.toLocaleString("en")}`;
  return (
    <Panel title={isDryRun ? "Preview" : "Import"} about="It goes on if you leave this page.">
      <Progress label={label} value={progress} max={total} />
    </Panel>
  );
}
