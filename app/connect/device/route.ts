import { authorizeDevice } from "@/lib/oauth/endpoints/device";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(authorizeDevice);
