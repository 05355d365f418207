// Asks the deployment through its public addresses how a request arrives, which shows what the proxy does.
import { once } from "node:events";
import { get as getPlain, type IncomingMessage } from "node:http";
import { get as getSecure } from "node:https";
import { json } from "node:stream/consumers";
import { TLSSocket } from "node:tls";
import pLimit from "p-limit";
import { ECHO_PATH, type Echo, echoSchema, echoTickets } from "@/lib/platform/http/echo";
import { resolveHost } from "@/lib/platform/outbound/resolve";
import { runtime } from "@/lib/platform/runtime";
import { hostnameOf } from "@/lib/realms/hosts";
import { allEntries, originOf, SYSTEM_SLUG } from "@/lib/realms/registry";
import { type Finding, ok, problem, warning } from "./finding";

/** This address is reserved for documentation, so no real hop has it. */
const FAKE_CLIENT_IP = "192.0.2.1";
const RENEWAL_DAYS = 7;

export async function* checkAddresses(): AsyncGenerator<Finding> {
  const { publicUrl } = runtime().config;
  if (publicUrl.protocol === "http:" && !/(^|\.)localhost$|^127\.[\d.]+$|^\[::1\]$/.test(publicUrl.hostname))
    yield problem(
      `${publicUrl.origin} is plain HTTP: passwords cross the network in the clear, and passkeys do not work.`,
      "Put a proxy with TLS in front, and set GJALLAR_PUBLIC_URL to its https origin.",
    );
  const first = await checkOrigin(publicUrl.origin);
  yield first;
  if (first.level === "problem") return;

  const others = (await allEntries()).filter(({ slug, isActive }) => isActive && slug !== SYSTEM_SLUG);
  const faults = (await pLimit(8).map(others.map(originOf), checkOrigin)).filter(({ level }) => level !== "ok");
  yield* faults;
  if (others.length && !faults.length) yield ok("So does the address of every other realm.");
}

async function checkOrigin(origin: string): Promise<Finding> {
  try {
    const { status, echo, daysLeft } = await ask(new URL(ECHO_PATH, origin));
    if (!echo)
      return problem(
        `${origin} answers with status ${status}, and not as this deployment.`,
        "Start Gjallar, point the proxy at it, and run this command with the server's environment.",
      );
    const fault = faultIn(echo, origin);
    if (fault) return fault;
    if (daysLeft < RENEWAL_DAYS)
      return warning(`The certificate of ${origin} ends within ${RENEWAL_DAYS} days.`, "Renew it.");
    return ok(`${origin} leads here, and a request from this machine counts as ${echo.ip}.`);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    return problem(`${origin} cannot be reached from here: ${message || code}.`, fixFor(code));
  }
}

function fixFor(code: string): string {
  if (/CERT|SIGNATURE|ALTNAME/.test(code))
    return "Give the proxy a certificate for this name, with its chain. For your own CA, set NODE_EXTRA_CA_CERTS.";
  if (/^(ENOTFOUND|EAI_AGAIN)$/.test(code)) return "Add a DNS record for this name.";
  return "Start Gjallar and its proxy, and check PORT and GJALLAR_PUBLIC_URL.";
}

function faultIn({ peer, ip, host, forwardedFor, publicOrigin }: Echo, origin: string): Finding | undefined {
  if (publicOrigin !== runtime().config.publicUrl.origin)
    return problem(
      `The server at ${origin} takes its address to be ${publicOrigin}, so its issuer and links are wrong.`,
      "Give the server and this command the same GJALLAR_PUBLIC_URL.",
    );
  const wasAppended = forwardedFor !== undefined && forwardedFor !== FAKE_CLIENT_IP;
  const sender = peer.replace(/^::ffff:/, "");
  const lastHop = forwardedFor?.split(",").at(-1)?.trim();
  if (wasAppended && ip === sender && lastHop !== sender)
    return problem(
      `Every caller of ${origin} counts as the proxy, ${sender}, and they share its rate limits.`,
      `Add ${sender} to GJALLAR_TRUSTED_PROXIES.`,
    );
  // Gjallar itself speaks no TLS, so there is a proxy.
  if (!wasAppended && origin.startsWith("https:"))
    return problem(
      `The proxy at ${origin} does not say who is calling${ip === FAKE_CLIENT_IP ? ", so callers can claim any address" : ""}.`,
      "Have it append the caller's address to X-Forwarded-For.",
    );
  if (hostnameOf(host) !== new URL(origin).hostname)
    return problem(
      `A request for ${origin} arrives as one for ${host}.`,
      "Have the proxy pass on the Host header, or set X-Forwarded-Host.",
    );
  return undefined;
}

/** Requests the echo endpoint. It bypasses the outbound guard, since the address is the operator's own and often private. */
async function ask(url: URL) {
  const signal = AbortSignal.timeout(5000);
  const request = (url.protocol === "https:" ? getSecure : getPlain)(url, {
    headers: { "x-gjallar-ticket": echoTickets.issue(runtime().keyring, null), "x-forwarded-for": FAKE_CLIENT_IP },
    agent: false,
    signal,
    lookup: (host, _options, done) =>
      resolveHost(host, true, signal).then(
        (found) => done(null, found),
        (error) => done(error, []),
      ),
  });
  const [reply] = (await once(request, "response")) as [IncomingMessage];
  const endsAt = reply.socket instanceof TLSSocket ? Date.parse(reply.socket.getPeerCertificate().valid_to) : Infinity;
  const echo = echoSchema.safeParse(await json(reply).catch(() => undefined)).data;
  return { status: reply.statusCode, echo, daysLeft: (endsAt - Date.now()) / 86_400_000 };
}
