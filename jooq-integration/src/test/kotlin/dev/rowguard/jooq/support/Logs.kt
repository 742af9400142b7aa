package dev.rowguard.jooq.support

import ch.qos.logback.classic.Level
import ch.qos.logback.classic.Logger
import ch.qos.logback.classic.spi.ILoggingEvent
import ch.qos.logback.core.read.ListAppender
import org.slf4j.LoggerFactory

/** The warnings that Rowguard logs during the block. */
fun warningsOf(block: () -> Any?): List<String> {
    val logger = LoggerFactory.getLogger("dev.rowguard") as Logger
    val heard = ListAppender<ILoggingEvent>().apply { start() }
    logger.addAppender(heard)
    logger.isAdditive = false
    try {
        block()
    } finally {
        logger.detachAppender(heard)
        logger.isAdditive = true
    }
    return heard.list.map { it.formattedMessage }
}

/** The same with its notes. */
fun infoOf(block: () -> Any?): List<String> {
    val logger = LoggerFactory.getLogger("dev.rowguard") as Logger
    val level = logger.level
    logger.level = Level.INFO
    try {
        return warningsOf(block)
    } finally {
        logger.level = level
    }
}
