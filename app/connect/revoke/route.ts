import { revoke } from "@/lib/oauth/endpoints/revoke";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(revoke);
