import { introspect } from "@/lib/oauth/endpoints/introspect";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(introspect);
