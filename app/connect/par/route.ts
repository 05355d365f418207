import { pushRequest } from "@/lib/oauth/endpoints/par";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(pushRequest);
