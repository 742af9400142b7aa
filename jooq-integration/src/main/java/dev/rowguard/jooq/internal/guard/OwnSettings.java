package dev.rowguard.jooq.internal.guard;

import org.jooq.conf.Settings;

/** The settings of the guard's queries. Most of the user's would alter or cut short an answer. */
final class OwnSettings {
  private OwnSettings() {}

  /** Takes over only how names and values are spelt, and how long a query may wait. */
  @SuppressWarnings("deprecation")
  static Settings from(Settings user) {
    return new Settings()
        .withRenderMapping(user.getRenderMapping())
        .withRenderCatalog(user.isRenderCatalog())
        .withRenderSchema(user.isRenderSchema())
        .withRenderNameStyle(user.getRenderNameStyle())
        .withRenderQuotedNames(user.getRenderQuotedNames())
        .withRenderNameCase(user.getRenderNameCase())
        .withLocale(user.getLocale())
        .withRenderLocale(user.getRenderLocale())
        .withBackslashEscaping(user.getBackslashEscaping())
        .withBindOffsetDateTimeType(user.isBindOffsetDateTimeType())
        .withBindOffsetTimeType(user.isBindOffsetTimeType())
        .withQueryTimeout(user.getQueryTimeout())
        .withExecuteLogging(user.isExecuteLogging());
  }
}
