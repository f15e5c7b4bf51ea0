using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

/// <summary>Declares every name, then gives each its value: consts and the horizon, signals and params, and sources.</summary>
internal static class Declarations
{
    public static void Read(Draft draft, Outline outline)
    {
        Declare(draft, outline.File, inPlant: false);
        Declare(draft, outline.Plant?.Body ?? new Block(), inPlant: true);
        if (outline.Horizon is Statement horizon)
        {
            draft.Names.Declare(new Symbol(SymbolKind.Const, new Declarator(horizon.Line.First with { Text = "N" }, []), horizon, inPlant: false));
        }

        Define(draft, DefinitionOrder.Sort(draft, SymbolKind.Const), Const);
        Define(draft, draft.Names.All.FindAll(symbol => symbol is { Kind: SymbolKind.Signal, InPlant: false }), Signal);
        Define(draft, draft.Names.All.FindAll(symbol => symbol is { Kind: SymbolKind.Param, IsUnknown: false }), Params.Define);
        Define(draft, draft.Names.All.FindAll(symbol => symbol.IsUnknown), Unknowns.Define);
        Define(draft, DefinitionOrder.Sort(draft, SymbolKind.Source), Source);
    }

    /// <summary>These come last among the signals, so they wait until the model has its hidden ones.</summary>
    public static void ReadPlantStates(Draft draft) => Define(draft, draft.Names.All.FindAll(symbol => symbol is { Kind: SymbolKind.Signal, InPlant: true }), Signal);

    /// <summary>The value as the declared size wants it, or as it is written where there is none.</summary>
    public static Matrix Fit(Evaluator evaluator, Symbol symbol, Matrix value)
    {
        Position position = symbol.Statement.Value.Position;
        if (symbol.Size.Length == 0)
        {
            return value;
        }

        (int rows, int columns) = Size(evaluator, symbol, Limits.MaxEntries, matrixAllowed: true);
        return value switch
        {
            _ when columns == 1 => Matrix.Column(evaluator.AsVector(value, rows, position, symbol.Name), evaluator.Budget),
            { IsScalar: true } => evaluator.Spread(value, rows, columns, position),
            _ when value.Rows == rows && value.Columns == columns => value,
            _ => throw new MistakeException(Code.SizeMismatch, position, $"This is {value.Size}, but {symbol.Name} is {rows}x{columns}. Change one of the two."),
        };
    }

    public static (int Rows, int Columns) Size(Evaluator evaluator, Symbol symbol, int limit, bool matrixAllowed)
    {
        if (symbol.Size.Length > (matrixAllowed ? 2 : 1))
        {
            throw new MistakeException(Code.SizeMismatch, symbol.Size[^1].Position, matrixAllowed ? "A value has at most rows and columns. Remove the other sizes." : "A signal is a column. Give it one size, as in x[4].");
        }

        int Along(int i) => i < symbol.Size.Length ? evaluator.Whole(symbol.Size[i], "a size", 1, limit) : 1;
        return (Along(0), Along(1));
    }

    private static void Declare(Draft draft, Block block, bool inPlant)
    {
        foreach (Token token in block.Unread.SelectMany(line => line.Tokens).Where(token => token.Kind == TokenKind.Name))
        {
            draft.Names.Excuse(token.Text);
        }

        foreach (Statement statement in block.Statements.Where(statement => statement.Keyword != "problem"))
        {
            SymbolKind kind = statement.Keyword switch
            {
                "const" => SymbolKind.Const,
                "param" or "unknown" => SymbolKind.Param,
                "random" => SymbolKind.Source,
                _ => SymbolKind.Signal,
            };
            foreach (Declarator declarator in statement.Names)
            {
                if (draft.Report.Try(declarator.Name.Position, () => draft.Names.CheckFree(declarator.Name)))
                {
                    draft.Names.Declare(new Symbol(kind, declarator, statement, inPlant));
                }
                else
                {
                    draft.Names.Dispute(declarator.Name.Text);
                }
            }
        }
    }

    private static void Define(Draft draft, List<Symbol> symbols, Func<Draft, Symbol, Matrix> define)
    {
        foreach (Symbol symbol in symbols.Where(symbol => !draft.Names.IsDisputed(symbol.Name)))
        {
            draft.Report.Try(symbol.Statement.Position, () => symbol.Value = define(draft, symbol));
        }
    }

    private static Matrix Const(Draft draft, Symbol symbol)
    {
        var evaluator = new Evaluator(draft, new Scope("a const", Allowed.Step | Allowed.Transfers) { InPlant = symbol.InPlant });
        if (symbol.Name == "N")
        {
            draft.Horizon = evaluator.Whole(symbol.Statement.Value, "the horizon", 1, Limits.MaxHorizon);
            return Matrix.Of(Expansion.Of(draft.LastStep));
        }

        Matrix value = Fit(evaluator, symbol, evaluator.Evaluate(symbol.Statement.Value));
        draft.Budget.SpendFlops(value.Count);
        symbol.UsesStep = Array.Exists(value.Entries, entry => entry.Constant.UsesStep);
        return value;
    }

    private static Matrix Signal(Draft draft, Symbol symbol)
    {
        int size = Size(new Evaluator(draft, new Scope("a size") { InPlant = symbol.InPlant }), symbol, Limits.MaxSignals, matrixAllowed: false).Rows;
        if (draft.Signals.Count + size > Limits.MaxSignals)
        {
            throw new MistakeException(Code.PastLimit, symbol.Position, $"With '{symbol.Name}', the signals have more than {Limits.MaxSignals} components. Reduce the model.");
        }

        SignalKind kind = symbol.Statement.Keyword switch
        {
            "input" => SignalKind.Input,
            "output" => SignalKind.Output,
            "known" => SignalKind.Known,
            "disturbance" => SignalKind.Disturbance,
            _ => symbol.InPlant ? SignalKind.PlantState : SignalKind.State,
        };
        return Matrix.Build(size, 1, draft.Budget, symbol.Position, (i, _) =>
        {
            draft.Signals.Add(new Signal(symbol.Name, symbol.Size.Length == 0 ? null : i + 1, kind, symbol.Position)
            {
                IsWhole = symbol.Statement.Option?.Text is "binary" or "integer",
                IsBinary = symbol.Statement.Option?.Text == "binary",
            });
            return Expansion.OfVariable(Variable.Of(new Atom(draft.Signals.Count - 1, 0)), symbol.Position);
        });
    }

    private static Matrix Source(Draft draft, Symbol symbol)
    {
        bool once = symbol.Statement.Option is not null;
        var evaluator = new Evaluator(draft, new Scope("a random source", Allowed.Varying | Allowed.Sources) { InPlant = symbol.InPlant, Once = once });
        Matrix value = Fit(evaluator, symbol, evaluator.Evaluate(symbol.Statement.Value));
        draft.Sources.CloseNames();
        draft.Budget.Spend(value.Count);
        foreach (Expansion entry in once ? value.Entries : [])
        {
            draft.Sources.CheckOnce(entry, symbol.Statement.Value.Position, $"'{symbol.Name}' is drawn once");
        }

        return value;
    }
}
