"use strict";

const { schema, csrf } = document.getElementById("swagger").dataset;
SwaggerUIBundle({
  url: schema,
  dom_id: "#swagger",
  validatorUrl: null,
  docExpansion: "none",
  defaultModelsExpandDepth: 0,
  requestInterceptor: (request) => {
    request.headers["X-CSRFToken"] = csrf;
    return request;
  },
});
