using System.Reflection;
using StochDsl.Runtime;

namespace StochDsl.Generator.Tests;

/// <summary>Apps are written against these names, so a row here never changes.</summary>
public sealed class NamingTests
{
    /// <summary>A param or a signal of such a name was there first, so it is not renamed.</summary>
    private static readonly string[] LaterProperties = ["Gap", "MaxNodes", "Nodes"];

    private static readonly string[] LaterMembers =
    [
        nameof(Controller.SetManual), nameof(Controller.GetAlerts),
        nameof(DataController.Assess), nameof(Controller.GetEstimate), nameof(Controller.GetMargins), nameof(Controller.SetPreview), nameof(DataController.GetSampleSeconds),
        nameof(DataController.Identify), nameof(DataController.GetModel), nameof(DataController.SetModel), nameof(Controller.SaveState), nameof(Controller.RestoreState),
    ];

    [Theory]
    [InlineData("heat_exchanger flow_rate t_out set_point", "HeatExchanger FlowRate TOut SetPoint TOut")]
    [InlineData("class namespace double this", "Class Namespace Double This Double")]
    [InlineData("record in out value", "Record In Out Value Out")]
    [InlineData("Plan input cost step", "Plan_ Input_ Cost Step_ Cost_")]
    [InlineData("Step status measurement plan", "Step_ Status Measurement_ Plan_ Measurement")]
    [InlineData("Input clone signals bridged", "Input_ Clone_ Signals Bridged_ Signals_")]
    [InlineData("Equals to_string get_type equals", "Equals_ ToString_ GetType_ Equals__ GetType_")]
    [InlineData("Solve deconstruct item horizon", "Solve Deconstruct_ Item Horizon_ Item_")]
    [InlineData("NamedPlan equality_contract named_plan set_param", "NamedPlan_ EqualityContract_ NamedPlan SetParam_ NamedPlan_")]
    [InlineData("Target u x target", "Target U X Target_ X")]
    [InlineData("Tank tank Tank history", "Tank Tank Tank_ History Tank_")]
    [InlineData("Cases x X planner", "Cases X X_ Planner X_")]
    [InlineData("System system runtime base", "System System Runtime Base Runtime")]
    [InlineData("Runtime u x system", "Runtime U X System X")]
    [InlineData("Base u x global", "Base U X Global X")]
    [InlineData("Controller u controller solve_status", "Controller U Controller SolveStatus Controller")]
    [InlineData("Math u x math", "Math U X Math_ X")]
    [InlineData("Span u x read_only_span", "Span U X ReadOnlySpan X")]
    [InlineData("Ωmega δ Δ α_max", "Ωmega δ Δ αMax Δ")]
    [InlineData("kühler µ 温度 öl", "Kühler µ 温度 Öl 温度")]
    [InlineData("_ __ _1 ___", "_ _ _1 __ _1")]
    public void NamesBecomeMembersThatWork(string declared, string generated)
    {
        string[] d = declared.Split(' '), g = generated.Split(' ');
        App app = new(ProblemFile.Halfway(problem: d[0], u: d[1], x: d[2], r: d[3]));

        double[] values = app.Run($$"""
            var controller = new App.{{g[0]}} { {{g[3]}} = 5 };
            double input = controller.Step(new({{g[2]}}: 1)).Input.{{g[1]}};
            return [input, controller.Plan.{{g[4]}}.Mean[1]];
            """);

        Assert.Equal([2, 3], values.Select(value => Math.Round(value, 9)));
    }

    [Fact]
    public void ComponentAndScalarOfTheSameSpellingStayApart()
    {
        App app = new(new ProblemFile("pair.sdpc", """
            problem Pair
            input u[2], u1
            output x[2], x1
            model {
              next(x) = x + u
              next(x1) = x1 + u1
            }
            horizon 1
            minimize u'*u + u1^2
            terminal x'*x + x1^2
            """));

        double[] inputs = app.Run("var input = new App.Pair().Step(new(X1: 2, X2: 4, X1_: 6)).Input; return [input.U1, input.U2, input.U1_];");

        Assert.Equal([-1, -2, -3], inputs.Select(input => Math.Round(input, 9)));
    }

    [Fact]
    public void NoParamOrSignalHidesAMemberOfTheFirstRelease()
    {
        static string[] MembersOf(Type type) =>
        [
            .. type.GetMembers(BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.FlattenHierarchy)
                .Where(member => member is PropertyInfo or MethodInfo { IsSpecialName: false }).Select(member => member.Name).Distinct(),
        ];
        string[] ofPlan = [.. MembersOf(typeof(Plan)).Except(LaterProperties)];
        string[] ofController = [.. MembersOf(typeof(DataController)).Except(ofPlan).Except(LaterMembers).Except(LaterProperties)];
        string text = $"problem All\ninput u\noutput {string.Join(", ", ofPlan)}\ndata {{\nlag 1\n}}\nhorizon 1\nminimize u^2\n{string.Concat(ofController.Select(name => $"param {name} = 1\n"))}";

        Type all = new App(new ProblemFile("all.sdpc", text)).Build().GetType("App.All")!;

        Assert.All(ofController, name => Assert.NotNull(all.GetProperty(name + "_")));
        Assert.All(ofPlan, name => Assert.NotNull(all.GetNestedType("NamedPlan")!.GetProperty(name + "_")));
    }

    [Fact]
    public void ParamsAndSignalsKeepTheirNamesWhenTheRuntimeGainsAPropertyOfThatName()
    {
        const string text = "problem All\ninput gap\nstate x\nparam nodes = 2\nparam max_nodes = 3\n" +
            "model { next(x) = gap }\nhorizon 1\nminimize (gap - 5)^2";
        App app = new(new ProblemFile("all.sdpc", text));

        double[] values = app.Run("var all = new App.All(); all.Solve(); return [all.Nodes, all.MaxNodes, all.Plan.Gap.Mean[0]];");

        Assert.Equal([2, 3, 5], values.Select(value => Math.Round(value, 9)));
    }

    [Fact]
    public void AParamKeepsItsNameWhenTheRuntimeGainsAMethodOfThatName()
    {
        string text = $"problem All\ninput u\noutput y\ndata {{\nlag 1\n}}\nhorizon 1\nminimize u^2\n{string.Concat(LaterMembers.Select(name => $"param {name} = 1\n"))}";
        const string caller = "static class Caller { public static double Both(App.All all) => all.Assess + all.Assess(null!).SpectralRadius; }";

        Type all = new App(new ProblemFile("all.sdpc", text)) { Code = caller }.Build().GetType("App.All")!;

        Assert.All(LaterMembers, name => Assert.Equal(all, all.GetProperty(name)?.DeclaringType));
    }

    [Theory]
    [InlineData("", "Tank", "Tank")]
    [InlineData("", "Math", "Math")]
    [InlineData("", "Span", "Span")]
    [InlineData("", "Runtime", "Runtime")]
    [InlineData("", "System", "System_")]
    [InlineData("", "StochDsl", "StochDsl_")]
    [InlineData("Tank", "Tank", "Tank.Tank")]
    [InlineData("my-app 2.1st", "Tank", "my_app_2._1st.Tank")]
    [InlineData("class..@event.", "Tank", "@class.@event.Tank")]
    [InlineData("Plant.System", "StochDsl", "Plant.System.StochDsl")]
    [InlineData("System", "Tank", "System.Tank")]
    [InlineData("StochDsl", "Math", "StochDsl.Math")]
    [InlineData("StochDsl", "Controller", "StochDsl.Controller")]
    [InlineData("StochDsl", "Runtime", "StochDsl.Runtime_")]
    public void ClassStandsInTheRootNamespace(string rootNamespace, string problem, string type)
    {
        App app = new(new ProblemFile("p.sdpc", ProblemFile.Halfway(problem).GetText() + " + sqrt(r)")) { RootNamespace = rootNamespace };

        Assert.Equal(2, app.Run($"return [new global::{type} {{ R = 5 }}.Step(new(X: 1)).Input.U];")[0], 9);
    }

    [Theory]
    [InlineData("")]
    [InlineData("App")]
    public void TypesAndAliasesOfTheUserHideNothing(string rootNamespace)
    {
        string[] types =
        [
            "Controller", "DataController", "Plan", "SignalPlan", "SolveStatus", "StepResult<T>", "Recording", "Formulation", "ProblemStructure", "SignalKind", "Sides", "Margin",
            "Family", "BoundValues", "Math", "Span<T>", "ReadOnlySpan<T>", "List<T>", "Vector256<T>", "MethodImplAttribute", "MethodImplOptions", "Input", "Measurement", "ModelledProblem",
        ];
        string classes = string.Concat(types.Select(type => $"class {type} {{ }}\n"));
        App app = new(ProblemFile.Copied("Golden/Modelled.sdpc"), ProblemFile.Copied("Golden/Measured.sdpc"), ProblemFile.Halfway("Tank"))
        {
            RootNamespace = rootNamespace,
            Code = $"global using Runtime = System.Runtime;\nglobal using Base = System.Text;\n{classes}namespace App {{ class System {{ }} class StochDsl {{ }} {classes} }}",
        };

        Assert.Equal(2, app.Run($"return [new {(rootNamespace + ".Tank").TrimStart('.')} {{ R = 5 }}.Step(new(X: 1)).Input.U];")[0], 9);
    }

    [Fact]
    public void UserCanExtendTheClass()
    {
        App app = new(ProblemFile.Halfway("Tank")) { Code = "namespace App; partial class Tank { internal double Next(double x) => Step(new(x)).Input.U; }" };

        Assert.Equal(-2, app.Run("return [new App.Tank().Next(4)];")[0], 9);
    }
}
