using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using StochDsl.Cli.Output;
using StochDsl.Cli.Serving.Views;
using StochDsl.Hosting;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Serving.Web;

/// <summary>Answers every request.</summary>
internal sealed class Routes(ControllerService service, Access access, StatusView status, Trends trends, ServiceMetrics metrics)
{
    /// <summary>Room for thousands of values of a param.</summary>
    public const int MostBodyBytes = 256 * 1024;

    private readonly OperatorPage page = new();

    public Task AnswerAsync(HttpContext context)
    {
        HttpRequest request = context.Request;
        IHeaderDictionary headers = context.Response.Headers;
        headers.CacheControl = "no-store";
        headers.XContentTypeOptions = "nosniff";
        headers.ContentSecurityPolicy = page.Policy;
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
        (string Method, RequestDelegate Answer)? route = Find(request.Path.Value);
        if (route is not var (method, answer))
        {
            return RefuseAsync(context, StatusCodes.Status404NotFound, "There is no such route. The page is at /.");
        }

        if (request.Method != method && !(method == HttpMethods.Get && HttpMethods.IsHead(request.Method)))
        {
            headers.Allow = method;
            return RefuseAsync(context, StatusCodes.Status405MethodNotAllowed, $"This route takes {method}.");
        }

        // A link from a dashboard may lead to the page, which holds nothing and asks for the token itself.
        if (request.Path == "/")
        {
            return answer(context);
        }

        if (Access.IsFromAnotherSite(request))
        {
            return RefuseAsync(context, StatusCodes.Status403Forbidden, "Another site's page has no access. Open this service's own.");
        }

        bool isAllowed = method == HttpMethods.Get ? access.MayRead(request) : access.MayChange(request);
        return isAllowed ? answer(context) : RefuseAsync(context, StatusCodes.Status401Unauthorized,
            "This needs the token, which stands in the file 'token' of the service's folder. Send it as 'Authorization: Bearer'.");
    }

    private static Task RefuseAsync(HttpContext context, int code, string message) =>
        SendJsonAsync(context, code, Json.Text(json => json.WriteString("error", message)));

    private static Task SendJsonAsync(HttpContext context, int code, string json) => SendAsync(context, code, "application/json", json);

    private static Task SendAsync(HttpContext context, int code, string type, string text)
    {
        if (code == StatusCodes.Status401Unauthorized)
        {
            context.Response.Headers.WWWAuthenticate = "Bearer";
        }

        context.Response.StatusCode = code;
        context.Response.ContentType = $"{type}; charset=utf-8";
        return context.Response.WriteAsync(text, context.RequestAborted);
    }

    private (string Method, RequestDelegate Answer)? Find(string? path) => path switch
    {
        "/" => (HttpMethods.Get, SendPageAsync),
        "/api/status" => (HttpMethods.Get, SendStatusAsync),
        "/api/charts" => (HttpMethods.Get, SendChartsAsync),
        "/metrics" => (HttpMethods.Get, SendMetricsAsync),
        "/health" => (HttpMethods.Get, SendHealthAsync),
        "/api/mode" => (HttpMethods.Post, context => ChangeAsync(context, Changes.SetMode)),
        "/api/params" => (HttpMethods.Post, context => ChangeAsync(context, Changes.SetParams)),
        "/api/manual" => (HttpMethods.Post, context => ChangeAsync(context, Changes.SetManual)),
        _ => null,
    };

    private Task SendPageAsync(HttpContext context) =>
        SendAsync(
            context, access.MayRead(context.Request) ? StatusCodes.Status200OK : StatusCodes.Status401Unauthorized, "text/html", page.Html);

    private Task SendStatusAsync(HttpContext context) =>
        SendJsonAsync(context, StatusCodes.Status200OK, status.ToJson(mayChange: access.MayChange(context.Request)));

    private Task SendChartsAsync(HttpContext context) =>
        SendJsonAsync(context, StatusCodes.Status200OK, trends.ToJson(isNarrow: context.Request.Query.ContainsKey("narrow")));

    private Task SendMetricsAsync(HttpContext context)
    {
        context.Response.ContentType = "text/plain; version=0.0.4; charset=utf-8";
        return metrics.WriteAsync(context.Response.Body, context.RequestAborted);
    }

    private async Task SendHealthAsync(HttpContext context)
    {
        HealthCheckResult health = await service.CheckHealthAsync(new HealthCheckContext(), context.RequestAborted);
        int code = health.Status == HealthStatus.Unhealthy ? StatusCodes.Status503ServiceUnavailable : StatusCodes.Status200OK;
        await SendAsync(context, code, "text/plain", $"{health.Status.Key()}\n{health.Description}".TrimEnd() + "\n");
    }

    private async Task ChangeAsync(HttpContext context, Action<ControllerService, JsonElement, string> change)
    {
        try
        {
            using JsonDocument body = await JsonDocument.ParseAsync(context.Request.Body, cancellationToken: context.RequestAborted);
            change(service, body.RootElement, Access.Who(context));
            await SendStatusAsync(context);
        }
        catch (BadHttpRequestException failure) when (failure.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            await RefuseAsync(context, failure.StatusCode, $"The request is larger than {MostBodyBytes / 1024} KiB. Send less at once.");
        }
        catch (JsonException)
        {
            await RefuseAsync(context, StatusCodes.Status400BadRequest, "The request is not valid JSON. Send one object.");
        }
        catch (ArgumentException refusal)
        {
            await RefuseAsync(context, StatusCodes.Status400BadRequest, refusal.Message);
        }
        catch (ServiceException refusal)
        {
            await RefuseAsync(context, StatusCodes.Status409Conflict, refusal.Message);
        }
    }
}
