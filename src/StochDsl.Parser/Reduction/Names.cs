using StochDsl.Parser.Algebra;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Reduction;

/// <summary>The declared and the built-in names, and where each may be used.</summary>
internal sealed class Names(Draft draft)
{
    private readonly Dictionary<string, Symbol> symbols = [];
    private readonly HashSet<string> excused = [];
    private readonly HashSet<string> disputed = [];

    /// <summary>In the order of declaration.</summary>
    public List<Symbol> All { get; } = [];

    public Symbol? Find(string name) => symbols.TryGetValue(name, out Symbol? symbol) ? symbol : null;

    /// <summary>Whether every signal has its size, so that signals can be counted.</summary>
    public bool SignalsComplete => !All.Exists(symbol => symbol is { Kind: SymbolKind.Signal, InPlant: false, Value: null });

    public void Declare(Symbol symbol)
    {
        symbols.Add(symbol.Name, symbol);
        All.Add(symbol);
    }

    /// <summary>Keeps quiet about a name whose declaration may stand on a faulty line.</summary>
    public void Excuse(string name) => excused.Add(name);

    /// <summary>Keeps quiet about a name with two meanings, since no use of it can be judged.</summary>
    public void Dispute(string name) => disputed.Add(name);

    public bool IsDisputed(string name) => disputed.Contains(name);

    public void CheckFree(Token name)
    {
        if (name.Text is "N" or "k" or "∞")
        {
            throw new MistakeException(Code.ReservedName, name.Position, $"'{name.Text}' is reserved: N is the horizon and k the step. Choose another name.");
        }

        if (Find(name.Text) is Symbol earlier)
        {
            throw new MistakeException(Code.DuplicateName, name.Position, $"'{name.Text}' is already declared on line {earlier.Position.Line}. Rename one of the two.");
        }
    }

    public Matrix Resolve(Token name, Scope scope)
    {
        if (scope.Find(name.Text) is Matrix local)
        {
            return local;
        }

        if (IsDisputed(name.Text))
        {
            throw MistakeException.Consequence();
        }

        if (Find(name.Text) is { Statement.Keyword: "known", Value: Matrix signals } && scope.TakesKnownAsParam)
        {
            return signals.Map(draft.Budget, entry => Expansion.Of(draft.Known.ScalarOf(entry)));
        }

        if (Find(name.Text) is Symbol symbol)
        {
            CheckPlace(symbol, name.Position, scope);
            return symbol.Value ?? throw MistakeException.Consequence();
        }

        return Matrix.Of(name.Text switch
        {
            "k" => scope.Allows(Allowed.Step) ? Expansion.Of(Scalar.Step) : throw NotFixed("The step k", name.Position, scope),
            "pi" or "π" => Expansion.Of(Math.PI),
            "inf" or "Inf" or "∞" => Expansion.Of(double.PositiveInfinity),
            "N" => throw MistakeException.Consequence(),
            "lqr" => throw new MistakeException(Code.Misplaced, name.Position, $"lqr is the cost beyond the horizon, so it cannot stand in {scope.Place}. Write 'terminal lqr'."),
            "residuals" => throw new MistakeException(Code.NoResiduals, name.Position, "'residuals' stands alone, as in 'disturbance w ~ residuals'. Remove what is around it."),
            _ => throw Unknown(name, "Declare it, for instance with const or param.", []),
        });
    }

    public MistakeException Unknown(Token name, string remedy, string[] builtIn)
    {
        // One message for each name is enough.
        if (!excused.Add(name.Text))
        {
            return MistakeException.Consequence();
        }

        string? nearest = Spelling.Nearest(name.Text, builtIn.Concat(All.Select(symbol => symbol.Name)).Concat(["k", "pi", "inf", "residuals"]));
        return new MistakeException(Code.UnknownName, name.Position, $"'{name.Text}' is not declared. {(nearest is null || nearest == name.Text ? remedy : $"Did you mean '{nearest}'?")}");
    }

    private static void CheckPlace(Symbol symbol, Position position, Scope scope)
    {
        string name = symbol.Name;
        MistakeException? mistake = symbol.Kind switch
        {
            _ when symbol.InPlant && !scope.InPlant => new(Code.Misplaced, position, $"'{name}' belongs to the plant, which the controller never sees. Use an output, or declare it outside plant {{ }}."),
            SymbolKind.Const when symbol.UsesStep && !scope.Allows(Allowed.Step) => NotFixed($"'{name}' depends on k, so it", position, scope),
            SymbolKind.Const when symbol.Value is { IsKnown: false } && !scope.Allows(Allowed.Transfers) =>
                new(Code.Misplaced, position, $"'{name}' is a transfer function, so it cannot stand in {scope.Place}. Define an output by it in the model, and use that."),
            SymbolKind.Param when symbol.IsUnknown && !scope.Allows(Allowed.Params) => new(Code.Misplaced, position,
                $"The unknown '{name}' is fitted later, so it cannot stand in {scope.Place}. Write it where its value is needed, " +
                "or use a const."),
            SymbolKind.Param when !scope.Allows(Allowed.Params) => new(Code.Misplaced, position, $"The param '{name}' can change at run time, so it cannot stand in {scope.Place}. Declare it with const, or use it where the value is needed."),
            SymbolKind.Signal when !scope.Allows(Allowed.Signals) => new(Code.Misplaced, position, $"The signal '{name}' cannot stand in {scope.Place}, which must be known beforehand. Use {(scope.Allows(Allowed.Params) ? "a const or a param" : "a number or a const")}."),
            SymbolKind.Source when !scope.Allows(Allowed.Sources) => NotRandom($"The random source '{name}'", position, scope),
            _ => null,
        };
        if (mistake is not null)
        {
            throw mistake;
        }
    }

    public static MistakeException NotRandom(string what, Position position, Scope scope) =>
        new(Code.Misplaced, position, $"{what} cannot stand in {scope.Place}. {(scope.Allows(Allowed.Signals) ? "Declare a disturbance with it, and use that." : "Use a value that is not random.")}");

    private static MistakeException NotFixed(string what, Position position, Scope scope) =>
        new(Code.Misplaced, position, $"{what} cannot stand in {scope.Place}, which is the same at every step. Use a constant.");
}
