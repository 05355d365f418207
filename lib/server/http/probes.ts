import type { IncomingMessage, ServerResponse } from "node:http";
import { orNotFound } from "@/lib/platform/errors";
import { masterAnswers } from "@/lib/platform/health";
import { echoReply } from "@/lib/platform/http/echo";
import { json, type PlainRequest, type Reply } from "@/lib/platform/http/message";
import type { Metrics } from "../metrics";

export interface NodeState {
  phase: "starting" | "serving" | "draining";
  /** Next's request handler, once it is ready. */
  next?: (req: IncomingMessage, res: ServerResponse) => Promise<void>;
  metrics?: Metrics;
}

/** Answers a question about the node. `socketAddress` is that of whoever opened the connection. */
export type Probe = (state: NodeState, request: PlainRequest, socketAddress: string) => Reply | Promise<Reply>;

export const startingReply = ({ phase }: NodeState) => json({ status: phase }, 503, { "retry-after": "1" });

export const liveness: Probe = () => json({ status: "live" });

export const readiness: Probe = async ({ phase }) => {
  if (phase !== "serving") return json({ status: phase }, 503);
  return (await masterAnswers()) ? json({ status: "ready" }) : json({ status: "no database" }, 503);
};

export const echo: Probe = (state, request, socketAddress) =>
  state.next ? echoReply(request, socketAddress) : startingReply(state);

export const metrics: Probe = (state, request) =>
  state.next ? orNotFound(state.metrics, "page").reply(request) : startingReply(state);
