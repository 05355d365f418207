import { userinfo } from "@/lib/oauth/endpoints/userinfo";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(userinfo);
