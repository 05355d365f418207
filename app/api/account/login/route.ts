import { routeHandlers } from "@/lib/server/next/route-handlers";
import { submitLogin } from "@/lib/signin/login-form";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(submitLogin);
