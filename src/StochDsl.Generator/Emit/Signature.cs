namespace StochDsl.Generator.Emit;

/// <summary>The header of a generated method.</summary>
internal sealed record Signature(string Result, string Name, string Parameters)
{
    /// <summary>The names of the parameters, to pass them on.</summary>
    public string Arguments => string.Join(", ", Parameters.Split(',').Select(parameter => parameter.Substring(parameter.LastIndexOf(' ') + 1)));

    /// <summary>Whether any statement may return a result, while null is returned at the end.</summary>
    public bool ReturnsEarly => Result.EndsWith("?", StringComparison.Ordinal);
}
