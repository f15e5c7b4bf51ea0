using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>The statements of which a file has at most one.</summary>
internal sealed record Outline(
    Block File, Statement? Problem, Statement? Horizon, Statement? Truncate, Statement? Model, Statement? Data, Statement? Plant, Statement? Minimize, Statement? Terminal)
{
    /// <summary>The data block where it stands beside a model. <see cref="Data"/> is then null.</summary>
    public Statement? Fit { get; init; }

    /// <summary>Reports those that are missing or repeated. Null where the file has no statement at all.</summary>
    public static Outline? Read(Block file, Report report)
    {
        if (file.Statements.Count == 0)
        {
            if (!report.HasErrors)
            {
                report.Error(Code.MissingStatement, Report.Start, "The file is empty. Start it with 'problem Name'.");
            }

            return null;
        }

        Statement? One(string keyword) => file.Single(keyword, report);
        var outline = new Outline(file, One("problem"), One("horizon"), One("truncate"), One("model"), One("data"), One("plant"), One("minimize"), One("terminal"));
        Position start = (outline.Problem ?? file.Statements[0]).Position;
        void Need(string message, params string[] anyOf)
        {
            if (!Array.Exists(anyOf, file.Mentions))
            {
                report.Error(Code.MissingStatement, start, message);
            }
        }

        Need("The problem has no name. Start the file with 'problem Name'.", "problem");
        Need("The problem has no input to choose. Add 'input u'.", "input");
        Need("The problem has no dynamics. Add model { ... } with equations, or data { ... } to learn them from a recording.", "model", "data");
        Need("The problem has no horizon. Add one, such as 'horizon 10'.", "horizon");
        Need("The problem has no cost. Add one, such as 'minimize y^2 + 0.1*u^2'.", "minimize", "terminal");
        if (outline.Problem is not null && !ReferenceEquals(outline.Problem, file.Statements[0]))
        {
            report.Error(Code.Syntax, start, "'problem' must be the first statement. Move it to the top.");
        }

        if (outline is { Model: not null, Data: not null })
        {
            if (file.Mentions("unknown"))
            {
                return outline with { Data = null, Fit = outline.Data };
            }

            Statement later = outline.Model.Position.Offset > outline.Data.Position.Offset ? outline.Model : outline.Data;
            report.Error(Code.RepeatedStatement, later.Line.First.Position,
                "Beside a model, data serves to fit its unknowns, and there are none. " +
                "Declare some, as in 'unknown R ~ uniform(0.1, 10)'. " +
                "To keep the equations for simulation only, rename 'model' to 'plant'.");
            return outline with { Model = null, Data = null };
        }

        if (file.All("unknown") is [Statement unknown, ..] && file.Mentions("model") != file.Mentions("data"))
        {
            report.Error(Code.MissingStatement, unknown.Line.First.Position, file.Mentions("model")
                ? "An unknown is fitted to a recording. Add data \"file.csv\", or declare it with const or param."
                : "An unknown is a number of a model. Add model { ... } with its equations, or declare it with const or param.");
        }

        return outline;
    }
}
