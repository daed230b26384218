const domNode = document.getElementById("api-docs");

// With no validator, the page calls no other host.
SwaggerUIBundle({ domNode, url: domNode.dataset.schema, validatorUrl: null, deepLinking: true, filter: true });
