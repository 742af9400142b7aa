package dev.rowguard.jooq.spring;

import dev.rowguard.internal.input.Document;
import java.lang.reflect.Type;
import java.util.LinkedHashMap;
import java.util.Map;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.core.MethodParameter;
import org.springframework.http.HttpInputMessage;
import org.springframework.http.converter.HttpMessageConverter;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.context.request.RequestAttributes;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.WebRequest;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.mvc.method.annotation.RequestBodyAdviceAdapter;

/** Keeps the object that a request's body was read into, so that failures can be traced to it. */
@ControllerAdvice
@ConditionalOnClass(name = "org.springframework.web.servlet.DispatcherServlet")
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@Conditional(ProblemHandler.Wanted.class)
final class RequestBodies extends RequestBodyAdviceAdapter {
  private static final String BODY = RequestBodies.class.getName();

  private record Body(Object value, Class<?> converter) {}

  private final ApplicationContext context;

  RequestBodies(ApplicationContext context) {
    this.context = context;
  }

  @Override
  public boolean supports(
      MethodParameter parameter, Type type, Class<? extends HttpMessageConverter<?>> converter) {
    return true;
  }

  @Override
  public Object afterBodyRead(
      Object body,
      HttpInputMessage message,
      MethodParameter parameter,
      Type type,
      Class<? extends HttpMessageConverter<?>> converter) {
    RequestAttributes request = RequestContextHolder.getRequestAttributes();
    if (request != null && request.getAttribute(BODY, RequestAttributes.SCOPE_REQUEST) == null) {
      request.setAttribute(BODY, new Body(body, converter), RequestAttributes.SCOPE_REQUEST);
    }
    return body;
  }

  static boolean hasBody(WebRequest request) {
    return request.getAttribute(BODY, RequestAttributes.SCOPE_REQUEST) != null;
  }

  /** The request's body, or else its parameters, as a form sends them. */
  Document documentOf(WebRequest request) {
    if (request.getAttribute(BODY, RequestAttributes.SCOPE_REQUEST) instanceof Body body) {
      JsonNames names = new JsonNames(context, body.converter);
      return Document.of(names.plain(body.value), names);
    }
    return Document.of(parametersOf(request), (type, property) -> property);
  }

  /** What the request says in its address, where no pointer leads. */
  static Document addressOf(WebRequest request) {
    Map<Object, Object> all = new LinkedHashMap<>(parametersOf(request));
    if (request.getAttribute(
            HandlerMapping.URI_TEMPLATE_VARIABLES_ATTRIBUTE, RequestAttributes.SCOPE_REQUEST)
        instanceof Map<?, ?> variables) {
      all.putAll(variables);
    }
    return Document.of(all, (type, property) -> property);
  }

  private static Map<String, Object> parametersOf(WebRequest request) {
    Map<String, Object> all = new LinkedHashMap<>();
    request
        .getParameterMap()
        .forEach((name, values) -> all.put(name, values.length == 1 ? values[0] : values));
    return all;
  }
}
