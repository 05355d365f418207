import { jwks } from "@/lib/oauth/endpoints/jwks";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(jwks);
