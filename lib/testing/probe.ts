import { beforeAll } from "vitest";
import { http } from "./browser";
import { AMPLE_LIMITS } from "./manifest";
import { startNeighbours } from "./neighbours";
import { useOwnDeployment } from "./own-deployment";

const MORE_LIMITS = [
  "accountPerUser",
  "adminPerCaller",
  "clientSecret",
  "deviceCode",
  "clientRegistration",
  "upstreamSignIn",
];

/** A node for random input, with 300 MB of heap, that can reach nothing but its neighbours. Its realm has every way in turned on. */
export function useTarget(slug) {
  const target = { own: useOwnDeployment() };
  beforeAll(async () => {
    const neighbours = await startNeighbours();
    const { env, site, upstream } = neighbours;
    Object.assign(target.own.env, env, { NODE_OPTIONS: `--max-old-space-size=300 ${env.NODE_OPTIONS}` });
    const node = await target.own.start({ GJALLAR_TURNSTILE_URL: site });
    const realm = await target.own.realm(slug, {
      settings: {
        rateLimits: { ...AMPLE_LIMITS, ...Object.fromEntries(MORE_LIMITS.map((name) => [name, AMPLE_LIMITS.passkey])) },
        dcr: { mode: "open", perIpPerHour: 10_000 },
        selfRegistration: { enabled: true },
        nativeGrants: { enabled: true },
        signIn: { magicLink: true, emailCode: true, recovery: "admin_approval" },
        profile: { allowUserNameChange: true },
      },
      loginProviders: [{ slug: "partner", name: "Partner", ...upstream.settings, createsUsers: true }],
    });
    upstream.redirectUris.push(`${realm.issuer}/federation/partner/callback`);
    Object.assign(target, { neighbours, node, realm });
    return neighbours.stop;
  });
  return target;
}

/** A page refuses by a redirect too: with an error for the form or for the app, or to the sign-in page. */
export const isRefusal = ({ status, location }) => status >= 400 || /[?&#]error=|^\/login(\?|$)/.test(location);

/** Sends requests, and keeps those that got a server error or no answer. */
export function prober({ node }) {
  const faults = new Set();
  async function send(url, options, through = http) {
    const response = await through(url, { ...options, signal: AbortSignal.timeout(20_000) }).catch(
      (error) => new Response(error.message, { status: 599 }),
    );
    const reply = {
      status: response.status,
      location: response.headers.get("location") ?? "",
      text: await response.text(),
    };
    if (reply.status >= 500 || reply.location.includes("server_error"))
      faults.add(`${reply.status} ${options.method} ${url.slice(0, 300)} ${options.body?.slice(0, 600) ?? ""}`);
    return reply;
  }
  const logged = () =>
    node.output.stdout
      .split("\n")
      .filter((line) => line.includes('"level":"error"'))
      .map((line) => line.slice(0, 700));
  const known = new Set(logged());
  return { send, faults: () => [...faults, ...logged().filter((line) => !known.has(line))] };
}

/** The same, and it is a fault too if nearly all requests are refused: they would only have tried the doors. */
export function deepProber(target) {
  const [{ send, faults }, replies] = [prober(target), []];
  return {
    async send(...request) {
      replies.push(await send(...request));
      return replies.at(-1);
    },
    faults() {
      const accepted = replies.filter((reply) => !isRefusal(reply)).length;
      return [
        ...faults(),
        ...(accepted > replies.length / 10 ? [] : [`${accepted} of ${replies.length} were accepted`]),
      ];
    },
  };
}
