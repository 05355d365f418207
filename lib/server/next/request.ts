import { headers } from "next/headers";
import { notFound } from "next/navigation";
import { cache } from "react";
import type { Peer } from "@/lib/platform/http/message";
import { appAtHost } from "@/lib/realms/apps";
import { pageBrand } from "@/lib/realms/brand";
import { realmForHost } from "@/lib/realms/resolve";
import { ENTRY_HEADERS } from "../http/to-next";

/** The request that a page, action or route handler is working for, as the HTTP entry handed it over. */
export const currentRequest = cache(async () => {
  const all = await headers();
  const read = (name: keyof typeof ENTRY_HEADERS) => all.get(ENTRY_HEADERS[name]) ?? "";
  const peer: Peer = {
    id: read("id"),
    ip: read("ip"),
    host: read("host"),
    headers: { "user-agent": all.get("user-agent") ?? undefined },
  };
  const realm = (await realmForHost(peer.host)) ?? notFound();
  const url = read("url");
  /** A query parameter of the page. */
  const param = (name: string) => new URL(url, realm.origin).searchParams.get(name) || undefined;
  return { realm, peer, url, param, cookies: all.get("cookie"), brand: pageBrand(realm, appAtHost(realm, peer.host)) };
});
