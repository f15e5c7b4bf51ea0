namespace StochDsl.Hosting;

/// <summary>Whether a service is in charge of its plant.</summary>
public enum ServiceMode
{
    /// <summary>It follows the plant and plans, but sends no command.</summary>
    Shadow,

    /// <summary>It sends its inputs.</summary>
    Auto,
}
