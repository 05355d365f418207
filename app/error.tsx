"use client";

import { de } from "@/lib/platform/i18n/de";
import { en } from "@/lib/platform/i18n/en";

export default function Failure() {
  const { notice } = globalThis.document?.documentElement.lang === "de" ? de : en;
  return (
    <main className="mx-auto max-w-sm px-4 pt-[16vh] text-center">
      <h1 className="text-xl font-semibold">{notice.failedTitle}</h1>
      <p className="mt-2 text-muted">{notice.failed}</p>
    </main>
  );
}
