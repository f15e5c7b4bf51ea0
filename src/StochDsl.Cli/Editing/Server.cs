using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using OmniSharp.Extensions.JsonRpc;
using OmniSharp.Extensions.LanguageServer.Protocol;
using OmniSharp.Extensions.LanguageServer.Protocol.Client.Capabilities;
using OmniSharp.Extensions.LanguageServer.Protocol.Document;
using OmniSharp.Extensions.LanguageServer.Protocol.Models;
using OmniSharp.Extensions.LanguageServer.Protocol.Server;
using OmniSharp.Extensions.LanguageServer.Protocol.Server.Capabilities;
using OmniSharp.Extensions.LanguageServer.Server;

namespace StochDsl.Cli.Editing;

/// <summary>The language server. Only this folder names the protocol library, so no other command loads it.</summary>
internal sealed class Server
{
    private static readonly TextDocumentSelector Problems = TextDocumentSelector.ForLanguage("sdpc");

    private readonly ConcurrentDictionary<DocumentUri, (Document Document, CancellationTokenSource Outdated)> open = [];
    private readonly Lifecycle lifecycle = new();
    private LanguageServer? editor;

    /// <summary>The first that the editor lists. One that lists none may not know Markdown.</summary>
    private MarkupKind HoverFormat =>
        editor!.ClientSettings.Capabilities?.TextDocument?.Hover.Value?.ContentFormat?.FirstOrDefault() == MarkupKind.Markdown
            ? MarkupKind.Markdown
            : MarkupKind.PlainText;

    /// <summary>Serves until the editor says to exit, or goes away.</summary>
    /// <returns>Whether the editor asked for a shutdown first, as the protocol wants it.</returns>
    public static bool Run(Stream input, Stream output) => new Server().Serve(input, output).GetAwaiter().GetResult();

    private async Task<bool> Serve(Stream input, Stream output)
    {
        using EditorInput watched = new(input);
        using LanguageServer server = LanguageServer.Create(options => Configure(options.WithInput(watched).WithOutput(output)));
        editor = server;

        // Each read of this listens anew, and misses what came before.
        Task exited = server.WaitForExit;
        _ = server.Initialize(CancellationToken.None);
        if (await Task.WhenAny(exited, watched.Ended) == watched.Ended)
        {
            // The last messages may still be on their way through the library.
            await Task.WhenAny(exited, Task.Delay(TimeSpan.FromSeconds(1)));
        }

        return lifecycle.IsShutDown;
    }

    /// <summary>The library offers a feature only to an editor that lists it, and the protocol leaves those lists optional.</summary>
    private static Task OfferUnlisted(ILanguageServer server, InitializeParams request, InitializeResult response, CancellationToken cancellation)
    {
        (ServerCapabilities offered, TextDocumentClientCapabilities? listed) = (response.Capabilities, request.Capabilities?.TextDocument);
        offered.HoverProvider ??= listed?.Hover.Value is null ? new(true) : null;
        offered.DefinitionProvider ??= listed?.Definition.Value is null ? new(true) : null;
        offered.CompletionProvider ??= listed?.Completion.Value is null ? new() : null;
        return Task.CompletedTask;
    }

    private void Configure(LanguageServerOptions options) => options
        .WithServerInfo(new ServerInfo { Name = "stochdsl", Version = typeof(Server).Assembly.GetName().Version?.ToString(3) })
        .WithReceiver(lifecycle)
        .WithServices(services => services.AddSingleton<IOutputFilter>(lifecycle))
        .OnInitialized(OfferUnlisted)
        .OnTextDocumentSync(
            TextDocumentSyncKind.Full,
            uri => new TextDocumentAttributes(uri, "sdpc"),
            onOpenHandler: opened => Update(opened.TextDocument.Uri, opened.TextDocument.Version, opened.TextDocument.Text),
            onCloseHandler: closed => Close(closed.TextDocument.Uri),
            onChangeHandler: changed => Update(changed.TextDocument.Uri, changed.TextDocument.Version, changed.ContentChanges.LastOrDefault()?.Text),
            onSaveHandler: _ => { },
            new TextDocumentSyncRegistrationOptions(TextDocumentSyncKind.Full) { DocumentSelector = Problems })
        .OnHover(
            asked => Ask(asked, document => document.Hover(asked.Position, HoverFormat)),
            (_, _) => new HoverRegistrationOptions { DocumentSelector = Problems })
        .OnDefinition(asked => Ask(asked, document => document.Definition(asked.Position)), (_, _) => new DefinitionRegistrationOptions { DocumentSelector = Problems })
        .OnCompletion(async asked => await Ask(asked, async document => (CompletionList?)await document.Completions(asked.Position)) ?? new(), (_, _) => new CompletionRegistrationOptions { DocumentSelector = Problems });

    private async Task<T?> Ask<T>(TextDocumentPositionParams asked, Func<Document, Task<T?>> answer)
        where T : class
    {
        try
        {
            return open.TryGetValue(asked.TextDocument.Uri, out var entry) ? await answer(entry.Document) : null;
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    private void Update(DocumentUri uri, int? version, string? text)
    {
        if (text is not null)
        {
            CancellationTokenSource outdated = new();
            lock (open)
            {
                Drop(uri);
                open[uri] = (new Document(uri, text, outdated.Token), outdated);
                _ = Publish(uri, version, open[uri].Document, outdated.Token);
            }
        }
    }

    private void Close(DocumentUri uri)
    {
        lock (open)
        {
            Drop(uri);
            editor!.TextDocument.PublishDiagnostics(new PublishDiagnosticsParams { Uri = uri, Diagnostics = new() });
        }
    }

    private void Drop(DocumentUri uri)
    {
        if (open.TryRemove(uri, out var old))
        {
            old.Outdated.Cancel();
        }
    }

    /// <summary>A slow check of an old version must not overwrite that of a newer one.</summary>
    private async Task Publish(DocumentUri uri, int? version, Document document, CancellationToken outdated)
    {
        Container<Diagnostic> diagnostics = await document.Diagnostics();
        lock (open)
        {
            if (!outdated.IsCancellationRequested)
            {
                editor!.TextDocument.PublishDiagnostics(new PublishDiagnosticsParams { Uri = uri, Version = version, Diagnostics = diagnostics });
            }
        }
    }
}
