using Newtonsoft.Json.Linq;
using OmniSharp.Extensions.JsonRpc;
using OmniSharp.Extensions.JsonRpc.Server;
using OmniSharp.Extensions.JsonRpc.Server.Messages;
using OmniSharp.Extensions.LanguageServer.Protocol;

namespace StochDsl.Cli.Editing;

/// <summary>
/// Refuses the requests that come before <c>initialize</c> or after <c>shutdown</c>, and drops such notifications.
/// The library's own receiver answers the first late and without their ids, and serves the second.
/// </summary>
internal sealed class Lifecycle : Receiver, IOutputFilter
{
    private bool begun;

    /// <summary>Whether the editor has asked for a shutdown. The library can report one that nobody asked for.</summary>
    public bool IsShutDown { get; private set; }

    /// <summary>A refusal is sent at once, and so is all else once the server is initialised.</summary>
    bool IOutputFilter.ShouldOutput(object value) => value is RpcError || _initialized;

    public override (IEnumerable<Renor> results, bool hasResponse) GetRequests(JToken container)
    {
        (IEnumerable<Renor> messages, bool hasResponse) = base.GetRequests(container);
        List<Renor> admitted = [];
        foreach (Renor message in messages)
        {
            if (message.Request is Request request)
            {
                admitted.Add(Admit(request) is ErrorMessage refusal ? new RpcError(request.Id, request.Method, refusal) : message);
            }
            else if (message.Notification is null or { Method: GeneralNames.Exit } || (begun && !IsShutDown))
            {
                admitted.Add(message);
            }
        }

        return (admitted, hasResponse);
    }

    /// <returns>Why the request is refused, or null.</returns>
    private ErrorMessage? Admit(Request request)
    {
        if (IsShutDown)
        {
            return new ErrorMessage(ErrorCodes.InvalidRequest, "The server is shut down. Send 'exit', and start another.");
        }

        if (request.Method == GeneralNames.Initialize)
        {
            bool again = _initialized;
            begun = true;
            return again ? new ErrorMessage(ErrorCodes.InvalidRequest, "The server is initialized already. Send 'initialize' once.") : null;
        }

        if (!begun)
        {
            return new ErrorMessage(ErrorCodes.ServerNotInitialized, "The server is not initialized. Send 'initialize' first.");
        }

        IsShutDown = request.Method == GeneralNames.Shutdown;
        return null;
    }
}
