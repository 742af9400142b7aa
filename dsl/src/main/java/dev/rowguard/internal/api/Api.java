package dev.rowguard.internal.api;

import dev.rowguard.RuleDescription;
import dev.rowguard.Rules;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.bridge.Bridge;

/** The way from the public types to the engine, for the testing package and the integration. */
public final class Api {
  private Api() {}

  @SuppressWarnings("unchecked")
  public static Bridge<Rules, ValidationResult, RuleDescription> bridge() {
    return (Bridge<Rules, ValidationResult, RuleDescription>) Bridge.get();
  }
}
