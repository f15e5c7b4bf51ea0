using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

internal enum SymbolKind { Const, Param, Signal, Source }

/// <summary>A declared name.</summary>
internal sealed class Symbol(SymbolKind kind, Declarator declarator, Statement statement, bool inPlant)
{
    public SymbolKind Kind => kind;

    public string Name => declarator.Name.Text;

    public Position Position => declarator.Name.Position;

    public Expression[] Size => declarator.Size;

    public Statement Statement => statement;

    public bool InPlant => inPlant;

    /// <summary>Whether it is a param that a recording sets, and not the app.</summary>
    public bool IsUnknown => statement.Keyword == "unknown";

    /// <summary>Null until the declaration has been checked, and for good if it has a mistake.</summary>
    public Matrix? Value { get; set; }

    /// <summary>Whether a const is a function of k.</summary>
    public bool UsesStep { get; set; }
}
