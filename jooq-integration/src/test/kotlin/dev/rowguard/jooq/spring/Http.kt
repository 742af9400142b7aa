package dev.rowguard.jooq.spring

import org.springframework.context.ApplicationContext
import java.net.URI
import java.net.http.HttpClient
import java.net.http.HttpRequest
import java.net.http.HttpResponse

fun ApplicationContext.send(method: String, path: String, json: String? = null): HttpResponse<String> =
    HttpClient.newHttpClient().send(
        HttpRequest.newBuilder(URI("http://127.0.0.1:${environment.getProperty("local.server.port")}$path"))
            .header("Content-Type", "application/json")
            .method(method, json?.let(HttpRequest.BodyPublishers::ofString) ?: HttpRequest.BodyPublishers.noBody())
            .build(),
        HttpResponse.BodyHandlers.ofString(),
    )
