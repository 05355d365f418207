"use client";

import { useRouter } from "next/navigation";
import { useLive } from "./use-live";

/** Keeps a page without a grid up to date with what the server does by itself. */
export function Live() {
  useLive(useRouter().refresh, true);
  return null;
}
