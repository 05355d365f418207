import type { LookupAddress } from "node:dns";
import { request as httpRequest, type IncomingHttpHeaders, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import type { LookupFunction } from "node:net";
import { runtime } from "../runtime";
import { addressProblem, withoutBrackets } from "./policy";
import { resolveHost } from "./resolve";

const TIMEOUT_MS = 5000;

export interface OutboundRequest {
  headers?: Record<string, string>;
  /** `form` or `body` makes the request a POST, unless `method` says otherwise. */
  form?: Record<string, string>;
  body?: string | Buffer;
  method?: "PUT";
  timeoutMs?: number;
  /** The size limit of the response body. Without a limit, the body is not read. */
  maxBytes?: number;
  /** Without this flag, only the body of a 200 response is read. */
  readsAnyStatus?: boolean;
}

export interface OutboundReply {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** A failed outbound request. The message says why, and quotes nothing of the response. */
export class OutboundError extends Error {
  override readonly name = "OutboundError";

  constructor(
    readonly kind: "refused" | "unreachable" | "timeout" | "too_large",
    message: string,
  ) {
    super(message);
  }
}

export const isOutboundError = (error: unknown): error is OutboundError =>
  error instanceof Error && error.name === "OutboundError";

/**
 * Everything that Gjallar fetches goes through here, since strangers and admins choose the URLs. The name is resolved
 * once and the connection goes to an address that was checked. Redirects are not followed.
 */
export async function fetchOutbound(address: string, request: OutboundRequest): Promise<OutboundReply> {
  const { timeoutMs = TIMEOUT_MS } = request;
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const url = new URL(address);
    if (!/^https?:$/.test(url.protocol)) throw new OutboundError("refused", "Only http and https URLs are fetched.");
    const host = withoutBrackets(url.hostname);
    const addresses = permitted(
      url,
      await resolveHost(host, runtime().config.outboundExemptions.hosts.includes(host), signal),
    );
    const answer = await send(url, addresses, request, signal);
    return { status: answer.statusCode ?? 0, headers: answer.headers, body: await read(answer, request) };
  } catch (error) {
    if (isOutboundError(error)) throw error;
    if (signal.aborted) throw new OutboundError("timeout", `The host took over ${timeoutMs / 1000} seconds.`);
    throw new OutboundError("unreachable", `The host cannot be reached (${(error as NodeJS.ErrnoException).code}).`);
  }
}

function permitted(url: URL, addresses: LookupAddress[]): LookupAddress[] {
  const problems = addresses.map(({ address }) => addressProblem(url, address, runtime().config.outboundExemptions));
  if (problems.every(Boolean)) throw new OutboundError("refused", problems[0] ?? "The host has no address.");
  return addresses.filter((_, index) => !problems[index]);
}

function send(
  url: URL,
  addresses: LookupAddress[],
  { headers, form, body, method }: OutboundRequest,
  signal: AbortSignal,
) {
  const checked: LookupFunction = (_, { all }, done) =>
    all ? done(null, addresses) : done(null, addresses[0]?.address ?? "", addresses[0]?.family);
  const options = {
    method: method ?? (form || body ? "POST" : "GET"),
    headers: {
      "user-agent": "Gjallar",
      ...(form && { "content-type": "application/x-www-form-urlencoded" }),
      ...headers,
    },
    lookup: checked,
    // No pooling: a pooled connection could lead to an address that this call has not checked.
    agent: false,
    signal,
  };
  return new Promise<IncomingMessage>((answered, failed) => {
    (url.protocol === "https:" ? httpsRequest : httpRequest)(url, options, answered)
      .on("error", failed)
      .on("close", () => failed(Object.assign(new Error("No answer"), { code: "ECONNRESET" })))
      .end(form ? new URLSearchParams(form).toString() : body);
  });
}

/** Reads the response body. An error's body is skipped by default: it is often long, and the status says enough. */
async function read(answer: IncomingMessage, { maxBytes, readsAnyStatus }: OutboundRequest): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  if (maxBytes && (answer.statusCode === 200 || readsAnyStatus)) {
    for await (const chunk of answer) {
      size += chunk.length;
      if (size > maxBytes) throw new OutboundError("too_large", `The answer is larger than ${maxBytes / 1024} KB.`);
      chunks.push(chunk);
    }
  }
  answer.destroy();
  return Buffer.concat(chunks);
}
