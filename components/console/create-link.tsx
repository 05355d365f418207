"use client";

import { Plus } from "lucide-react";
import { buttonClass } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import type { OperationName } from "@/lib/server/admin/operations";
import { useAllowed } from "./console-context";

/** Leads to the form for `operation`, for those who may use it. */
export function CreateLink({ operation, href, label }: { operation: OperationName; href: string; label: string }) {
  if (!useAllowed()(operation)) return null;
  return (
    <Link href={href} className={buttonClass({ tone: "primary" })}>
      <Plus />
      {label}
    </Link>
  );
}
